"""One bin that is being filled."""

from typing import NamedTuple

from nearfit.engine.kernels import Array, inline


class Bin(NamedTuple):
    # A row an item.
    sizes: Array
    groups: Array
    amounts: Array
    left: Array
    """How many pieces are still to be had."""
    # What the bin still takes.
    room: Array
    group_room: Array
    """A group with a parent has the negative of its number of pieces."""
    parents: Array


@inline
def _one_too_many(b: Bin, group: int) -> bool:
    """Whether a first piece of the group would pass a limit on how many different ones a bin has."""
    return bool(b.group_room[group] == 0 and b.group_room[b.parents[group]] <= 0)


@inline
def fits(b: Bin, item: int) -> bool:
    for resource in range(len(b.room)):
        if b.sizes[item, resource] > b.room[resource]:
            return False
    for grouping in range(b.groups.shape[1]):
        group = b.groups[item, grouping]
        if group >= 0 and b.parents[group] >= 0:
            if _one_too_many(b, group):
                return False
        elif group >= 0 and b.amounts[item, grouping] > b.group_room[group]:
            return False
    return bool(b.left[item] > 0)


@inline
def how_many(b: Bin, item: int) -> int:
    """The most pieces of the item that fit."""
    count = b.left[item]
    if not fits(b, item):
        return 0
    if count == 1:
        return 1
    for resource in range(len(b.room)):
        if b.sizes[item, resource] > 0:
            count = min(count, b.room[resource] // b.sizes[item, resource])
    for grouping in range(b.groups.shape[1]):
        group = b.groups[item, grouping]
        if group >= 0 and b.amounts[item, grouping] > 0:
            count = min(count, b.group_room[group] // b.amounts[item, grouping])
    return int(count)


@inline
def put(b: Bin, item: int, count: int) -> None:
    """A negative count takes pieces out."""
    b.left[item] -= count
    for resource in range(len(b.room)):
        b.room[resource] -= count * b.sizes[item, resource]
    for grouping in range(b.groups.shape[1]):
        group = b.groups[item, grouping]
        if group >= 0 and b.parents[group] >= 0:
            was_in = int(b.group_room[group] < 0)
            b.group_room[group] -= count
            b.group_room[b.parents[group]] -= int(b.group_room[group] < 0) - was_in
        elif group >= 0:
            b.group_room[group] -= count * b.amounts[item, grouping]
