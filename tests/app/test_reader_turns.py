"""Bodies are read by key in turn."""

import asyncio

from app.api.turns import Turns


async def started(owners, endings):
    """The tasks that have started, after one is sent for each letter and those at `endings` are ended in that order."""
    turns, order = Turns(2), []

    async def task(number, owner):
        async with turns.turn(owner):
            order.append(f"{owner}{number}")
            await asyncio.Event().wait()

    async def settle():
        for _ in range(5):
            await asyncio.sleep(0)

    tasks = [asyncio.create_task(task(*each)) for each in enumerate(owners)]
    await settle()
    for number in endings:
        tasks[number].cancel()
        await settle()
    return " ".join(order)


def test_a_key_that_fills_the_places_does_not_hold_up_another():
    assert asyncio.run(started("aaaab", [])) == "a0 a1 b4"


def test_keys_alternate_and_the_tasks_at_once_are_bounded():
    assert asyncio.run(started("aaaabbcc", [])) == "a0 a1 b4"
    assert asyncio.run(started("aaaabbcc", [0, 1, 4, 6])) == "a0 a1 b4 c6 a2 b5 c7"


def test_a_task_that_is_given_up_while_it_waits_leaves_no_gap():
    assert asyncio.run(started("aaaa", [2, 0])) == "a0 a1 a3"
