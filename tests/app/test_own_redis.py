"""The service on an operator's Redis: a primary and its replica, with the ACL user that the docs give."""

import re
import subprocess
from contextlib import suppress

import pytest
from redis import ConnectionError, Redis

from app.settings import Settings, SetupError
from app.store import Store, StoreUnavailable, Submission, rights, scripts
from tests.app.harness import NEARFIT, PATIENCE, Server, documented, environment_with, free_port, program, until
from tests.app.samples import SMALL, endless

ANN, BOB = ({"Authorization": f"Bearer {key}"} for key in ("ann-4f1c9a", "bob-77d2e0"))
REQUEST = Submission([b"{}"], "knapsack", "fingerprint")


class Pair:
    """The URL is a link to the primary's socket. Like a DNS name, moving it leaves open connections where they are."""

    def __init__(self, folder):
        self.link, self.processes = folder / "primary", []
        self.primary, self.replica = self._start(folder / "a"), self._start(folder / "b")
        self.replica.replicaof("127.0.0.1", self.primary.config_get("port")["port"])
        self._point()

    def url(self, user="nearfit", database=0):
        return f"unix://{user}:PASSWORD@{self.link}?db={database}"

    def fail_over(self):
        until(lambda: self.primary.info().get("slave0", {}).get("state") == "online")
        self.primary.execute_command("FAILOVER")
        until(lambda: self.replica.info()["role"] == "master")
        until(lambda: self.primary.info()["master_failover_state"] == "no-failover")
        self.primary, self.replica = self.replica, self.primary
        self._point()

    def add_user(self, name, *changes):
        """The documented user, with changes."""
        self.primary.execute_command("ACL", "SETUSER", name, "reset", *documented("redis").split()[2:], *changes)

    def _point(self):
        moved = self.link.with_name("moved")
        moved.symlink_to(self.primary.get_connection_kwargs()["path"])
        moved.replace(self.link)

    def _start(self, folder):
        folder.mkdir()
        options = f"bind 127.0.0.1\nport {free_port()}\nunixsocket s\nlogfile log\nrepl-diskless-sync-delay 0\n"
        (folder / "redis.conf").write_text(options + documented("redis"))
        self.processes.append(subprocess.Popen([program("redis-server"), "./redis.conf"], cwd=folder))
        client = Redis(unix_socket_path=str(folder / "s"))

        def answers():
            with suppress(ConnectionError):
                return (folder / "s").exists() and client.ping()

        until(answers)
        return client


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    pair = Pair(tmp_path_factory.mktemp("pair"))
    yield pair
    for process in pair.processes:
        process.kill()
        process.wait()


@pytest.fixture(scope="module")
def service(pair, tmp_path_factory):
    settings = {
        "NEARFIT_REDIS_URL": pair.url(),
        "NEARFIT_API_KEYS": "ann-4f1c9a,bob-77d2e0",
        "NEARFIT_MAX_QUEUE_PER_KEY": 3,
    }
    server = Server(tmp_path_factory.mktemp("own"), **settings)
    try:
        server.start().http.headers.update(ANN)
        yield server
    finally:
        server.close()


def store_of(pair, user):
    """In a database of its own, so that the service's worker does not take its jobs."""
    return Store(Settings(redis_url=pair.url(user, database=1)))


def subscribers(redis):
    return redis.pubsub_numsub(scripts.ENDED)[0][1]


def test_one_key_neither_fills_the_queue_nor_keeps_another_waiting(service, pair):
    busy = service.submit(endless())
    service.solving(busy)
    anns = [service.submit(SMALL) for _ in range(3)]
    refused = service.http.post("/solve", json=SMALL)
    assert (refused.status_code, "quota of 3" in refused.json()["detail"]) == (429, True)
    bobs = service.submit(SMALL, headers=BOB)
    assert service.http.delete(f"/jobs/{busy}").status_code == 204
    first, second, _ = (service.ended(job_id)["started_at"] for job_id in anns)
    assert first < service.http.get(f"/jobs/{bobs}", headers=BOB).json()["started_at"] < second
    assert pair.primary.acl_log() == []


def test_a_failover_under_a_busy_worker_and_one_under_an_idle_worker(service, pair):
    processes = service.find("api"), service.find("worker")
    running, queued = service.submit(endless()), service.submit(SMALL)
    service.solving(running)
    pair.fail_over()
    after = service.submit(SMALL)  # not even one 503
    seen = service.job(running)["progress"]["elapsed"]
    until(lambda: service.job(running)["progress"]["elapsed"] > seen)
    service.http.post(f"/jobs/{running}/cancel")
    jobs = [service.ended(job_id) for job_id in (running, queued, after)]
    assert [(job["status"], job["attempts"]) for job in jobs] == [("canceled", 1), ("succeeded", 1), ("succeeded", 1)]
    assert jobs[0]["result"]["bound"] is not None

    until(lambda: pair.primary.info()["blocked_clients"])
    pair.fail_over()
    assert service.ended(service.submit(SMALL))["attempts"] == 1
    until(lambda: (subscribers(pair.primary), subscribers(pair.replica)) == (1, 0))
    assert (service.find("api"), service.find("worker")) == processes


def test_a_former_primary_that_lags_is_not_believed_that_a_job_does_not_exist(pair):
    finder, reader = store_of(pair, "nearfit"), store_of(pair, "nearfit")
    assert finder.find("0", "me") is reader.document("0", "request") is None
    pair.fail_over()
    pair.replica.replicaof("127.0.0.1", 0)  # a replica of nothing
    try:
        job_id = store_of(pair, "nearfit").submit(REQUEST, "me").id
        assert finder.find(job_id, "me").status == "queued"
        assert reader.document(job_id, "request") == REQUEST.chunks
    finally:
        pair.replica.replicaof("127.0.0.1", pair.primary.config_get("port")["port"])


def test_a_url_that_leads_to_a_replica_is_named(pair):
    store = Store(Settings(redis_url=f"unix://{pair.replica.get_connection_kwargs()['path']}"))
    with pytest.raises(StoreUnavailable, match="replica"):
        store.sweep()


@pytest.mark.parametrize("command", [["serve", "--port", "0"], ["worker"]], ids=lambda command: command[0])
def test_a_user_with_no_channel_is_refused_at_the_start(pair, command):
    pair.add_user("deaf", "resetchannels")
    environment = environment_with(NEARFIT_REDIS_URL=pair.url("deaf"))
    ran = subprocess.run([*NEARFIT, *command], env=environment, capture_output=True, text=True, timeout=PATIENCE)
    assert (ran.returncode, "PASSWORD" in ran.stderr) == (2, False)
    assert "may not run PUBLISH, SUBSCRIBE on the channel nearfit:ended;" in ran.stderr


@pytest.mark.parametrize(
    "changes, missing",
    [
        (["-@scripting"], "EVALSHA or SCRIPT LOAD"),
        (["-script"], "EVALSHA or SCRIPT LOAD"),
        (["-blmove", "-time"], "TIME, nor BLMOVE on the keys rq:*"),
        (["resetkeys", "~nearfit:*"], "BLMOVE on the keys rq:*"),
        (["resetkeys", "~rq:*", "%R~nearfit:*"], "ZREMRANGEBYSCORE on the keys nearfit:*"),
    ],
)
def test_each_missing_right_is_named(pair, changes, missing):
    pair.add_user("limited", *changes)
    with pytest.raises(SetupError, match=re.escape(missing + ";")):
        store_of(pair, "limited").check_server()


def test_the_checked_rights_are_enough_and_until_they_are_granted_nothing_is_half_done(pair):
    needed = {sample.split()[0] for samples in rights.NEEDED.values() for sample in samples}
    sources = [value for name, value in vars(scripts).items() if name.isupper() and isinstance(value, str)]
    assert set(re.findall(r"call\('(\w+)'", "".join(sources))) <= needed

    least = ["-@all", "+evalsha", "+script|load", "+select", *(f"+{name}" for name in needed)]
    pair.add_user("least", *least)
    store = store_of(pair, "least")
    store.check_server()
    job_id = store.submit(REQUEST, "least").id
    assert store.queue.dequeue_any([store.queue], 1, store.connection, serializer=store.queue.serializer)

    pair.add_user("least", *least, "resetchannels")
    late = store_of(pair, "least")  # as in a process that started while Redis was down
    with pytest.raises(StoreUnavailable, match="channel"):
        late.delete(job_id)
    assert [record.id for record in late.page("least", 1, None)[0]] == [job_id]
    pair.add_user("least", *least)
    late.delete(job_id)
    assert late.find(job_id, "least") is None

    pair.add_user("least", *least, "-zcard")
    for reason in ("refused a command", "may not run ZCARD"):
        with pytest.raises(StoreUnavailable, match=reason):
            late.statistics()
