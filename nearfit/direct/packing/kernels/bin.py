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


@inline
def fits(b: Bin, item: int) -> bool:
    for resource in range(len(b.room)):
        if b.sizes[item, resource] > b.room[resource]:
            return False
    for grouping in range(b.groups.shape[1]):
        group = b.groups[item, grouping]
        if group >= 0 and b.amounts[item, grouping] > b.group_room[group]:
            return False
    return bool(b.left[item] > 0)


@inline
def how_many(b: Bin, item: int) -> int:
    """The most pieces of the item that fit."""
    count = b.left[item]
    if count == 1:
        return int(fits(b, item))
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
        if b.groups[item, grouping] >= 0:
            b.group_room[b.groups[item, grouping]] -= count * b.amounts[item, grouping]
