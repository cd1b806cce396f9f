"""Keys are served in turn, each within its quota. The store runs on a real Valkey."""

import random
from collections import Counter

import pytest
from pydantic import SecretStr

from app.settings import Settings
from app.store import QueueFull, Store, Submission

REQUEST = Submission([b"{}"], "knapsack", "fingerprint")


def submit(store, owners):
    """One job for each letter. Returns their ids."""
    return [store.submit(REQUEST, owner).id for owner in owners]


def start_next(store):
    job_id = store.dequeue()
    return job_id and store.claim(job_id, "token")


def served(store):
    return "".join(record.owner for record in iter(lambda: start_next(store), None))


def forget_places(store):
    """Leave the queue as release 0.1.0 stores it."""
    store.connection.delete("nearfit:round", *store.connection.keys("nearfit:waiting*"))


def test_keys_alternate_and_each_keeps_its_own_order(store):
    a1, a2, a3, a4, b1, b2, c1 = submit(store, "aaaabbc")
    assert store.queue.job_ids == [a1, b1, c1, a2, b2, a3, a4]


def test_a_newcomer_waits_for_one_round_and_gets_no_credit_for_its_absence(store):
    submit(store, "aaaaaa")
    for _ in range(3):
        start_next(store)
    submit(store, "bbb")
    assert served(store) == "ababab"


def test_keys_that_send_one_job_at_a_time_do_not_starve_a_backlog(store):
    submit(store, "aaaabc")
    order = ""
    for _ in range(12):
        order += start_next(store).owner
        submit(store, order[-1].strip("a"))
    assert order == "abc" * 4


def test_a_requeued_job_goes_first(store):
    first, *_ = submit(store, "baa")
    start_next(store), start_next(store)
    store.release(first, "token")
    submit(store, "cb")
    assert served(store) == "bacb"


def test_a_job_is_placed_while_a_worker_is_taking_the_one_behind_it(store):
    submit(store, "aaa")
    taken = [store.dequeue() for _ in range(2)]
    submit(store, "b")
    assert served(store) == "ba"
    assert all(store.claim(job_id, "token") for job_id in taken)


@pytest.mark.parametrize("leave", ["cancel", "delete", "claim"])
def test_a_key_at_its_quota_is_refused_alone_until_a_job_leaves(store, leave):
    store.settings = store.settings.model_copy(update={"max_queue_per_key": 2})
    first, _ = submit(store, "aa")
    for refused in (lambda: submit(store, "a"), lambda: store.check_room("a")):
        with pytest.raises(QueueFull, match="quota of 2"):
            refused()
    submit(store, "bb")
    start_next(store) if leave == "claim" else getattr(store, leave)(first)
    submit(store, "a")
    assert Counter(served(store)) == {"a": 2, "b": 2}


@pytest.mark.parametrize("keys, places", [(None, 0), ("a", 0), ("a,b,c", 3), ("a,a", 0), (",".join("abcdefghijkl"), 1)])
def test_by_default_keys_are_assured_of_equal_shares(keys, places):
    assert Settings(api_keys=keys, max_queue=10).assured_places == places
    assert Settings(api_keys=keys, max_queue=10, max_queue_per_key=5).assured_places == 0


def test_a_key_may_fill_the_queue_and_another_still_gets_its_share(store):
    store.settings = store.settings.model_copy(update={"max_queue": 4, "api_keys": SecretStr("a,b")})
    for owner, room in (("a", 4), ("b", 2)):
        submit(store, owner * room)
        with pytest.raises(QueueFull, match="full"):
            submit(store, owner)
    assert served(store) == "ababaa"


def test_a_queue_of_the_release_is_put_in_turn_and_counted(store):
    ids = submit(store, "aaaabb")
    forget_places(store)
    store.connection.delete(store.queue.key)
    store.connection.rpush(store.queue.key, *ids)
    taken = store.dequeue()
    store.sweep()
    assert store.queue.job_ids == [ids[index] for index in (1, 4, 2, 5, 3)]
    store.settings = store.settings.model_copy(update={"max_queue_per_key": 4})
    with pytest.raises(QueueFull):
        submit(store, "a")
    assert store.claim(taken, "token")


def test_any_sequence_serves_each_job_once_and_leaves_no_place_behind(store):
    store = Store(store.settings.model_copy(update={"lease": 600}))  # no running job may lapse back into the queue
    draw, waiting, running = random.Random(0), set(), []
    for _ in range(500):
        step = draw.random()
        if step < 0.5:
            waiting.update(submit(store, draw.choice("aaabc")))
        elif step < 0.8 and waiting:
            running.append(start_next(store).id)
            waiting.remove(running[-1])
        elif step < 0.87 and running:
            store.release(running[-1], "token")
            waiting.add(running.pop())
        elif step < 0.97 and waiting:
            job_id = draw.choice(store.queue.job_ids)
            draw.choice([store.cancel, store.delete])(job_id)
            waiting.remove(job_id)
        else:
            forget_places(store)
        assert sorted(store.queue.job_ids) == sorted(waiting)
    store.sweep()
    assert len(served(store)) == len(waiting) > 10
    assert not store.connection.keys("nearfit:waiting*") + store.connection.keys("nearfit:round")
