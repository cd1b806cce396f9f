"""Sorting sets of columns into two sides, on each of which any two sets are disjoint or one holds the other."""

from typing import NamedTuple

from nearfit.engine.kernels import Array, kernel

LEFT_OUT, UNSEEN, QUEUED = -1, -2, -3
"""In place of a set's side, which is 0 or 1."""


class Family(NamedTuple):
    """The sets, both by set and by column."""

    set_starts: Array
    members: Array
    column_starts: Array
    sets: Array


@kernel
def choose_sides(family: Family, order: Array, early: Array, wanted: Array, side: Array, scratch: Array) -> None:
    """Two sets cross where they overlap and neither holds the other. Sets that cross get opposite sides.

    The search goes breadth first through the `early` sets. A set that finds no side, or not the one `wanted`, is left
    out. `scratch` has three lines of zeros, with an entry for each set.
    """
    shared, touched, queue = scratch[0], scratch[1], scratch[2]
    front = back = 0
    for root in order:
        if side[root] == UNSEEN:
            queue[back], back = root, back + 1
        while front < back:
            this, front, count = queue[front], front + 1, 0
            size = family.set_starts[this + 1] - family.set_starts[this]
            for at in range(family.set_starts[this], family.set_starts[this + 1]):
                column = family.members[at]
                for entry in range(family.column_starts[column], family.column_starts[column + 1]):
                    other = family.sets[entry]
                    if not shared[other]:
                        touched[count], count = other, count + 1
                    shared[other] += 1
            taken = 0 if wanted[this] < 0 else 2 >> wanted[this]
            for at in range(count):
                other = touched[at]
                if shared[other] == min(size, family.set_starts[other + 1] - family.set_starts[other]):
                    shared[other] = 0
                elif side[other] >= 0:
                    taken |= 1 << side[other]
            side[this] = LEFT_OUT if taken == 3 else taken & 1
            for at in range(count):
                other = touched[at]
                if shared[other] and taken != 3 and side[other] == UNSEEN and early[other]:
                    side[other], queue[back], back = QUEUED, other, back + 1
                shared[other] = 0


@kernel
def nest(family: Family, largest_first: Array, innermost: Array, parents: Array) -> None:
    """On one side: the least set around each set, and around each column. `innermost` begins as the root."""
    for this in largest_first:
        begin, end = family.set_starts[this], family.set_starts[this + 1]
        if begin < end:
            parents[this] = innermost[family.members[begin]]
        for at in range(begin, end):
            innermost[family.members[at]] = this
