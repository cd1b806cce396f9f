"""The limits on a proof tree, which bound the time that checking any proof can take."""

import math
from fractions import Fraction

from nearfit.certificate.tree import LEAF, Tree
from nearfit.model.exact import magnitude
from nearfit.model.program import Domain, Program

# Stored proofs must stay checkable, so these limits may grow but never shrink.
MOST_NODES = 1_000_000
MOST_DEPTH = 5_000
MOST_MULTIPLIERS = 8_000_000
MOST_SUMS = 1_000
MOST_WORK = 3_000_000_000

_BATCH_OVERHEAD = 20_000


class Oversized(Exception):
    """The message names the limit."""


def check_counts(nodes: int, multipliers: int, sums: int, bits: int = 0) -> None:
    """`bits` is the length of the longest multiplier."""
    for count, most, what in (
        (nodes, MOST_NODES, "nodes"),
        (multipliers * (1 + bits // 128), MOST_MULTIPLIERS, "multipliers, with long ones counted several times"),
        (sums, MOST_SUMS, "sums"),
    ):
        if count > most:
            raise Oversized(f"has more than {most:,} {what}")


class Effort:
    """Counts the arithmetic that checking a tree takes, in about ten nanoseconds a unit."""

    def __init__(self, tree: Tree, bound: Fraction | None) -> None:
        self._bits = magnitude(tree.multipliers).bit_length()
        check_counts(len(tree.uses), tree.multipliers.size, tree.sums.width, self._bits)
        depth, waiting = 0, []
        for column in tree.columns.tolist():
            depth += 1
            if depth > MOST_DEPTH:
                raise Oversized(f"is more than {MOST_DEPTH:,} nodes deep")
            if column >= 0:
                waiting.append(depth)
            elif column == LEAF and waiting:
                depth = waiting.pop()
        self._program: Program | None = None
        self._data_bits, self._bound = 0, bound
        self._nodes, self._spent = len(tree.uses), 0

    def __call__(self, program: Program, domains: Domain, committed: bool) -> None:
        """`committed`: each node that remains costs about as much as these, so a refusal need not wait."""
        matrix, count = program.rows.matrix, len(domains.lower)
        if program is not self._program or domains.lower.dtype == object:
            entries = max(matrix.largest, magnitude(program.objective.costs))
            extent = max(magnitude(domains.lower), magnitude(domains.upper))
            cost = 0 if self._bound is None else math.ceil(abs(program.objective.cost(self._bound)))
            self._program, self._data_bits = program, max(entries.bit_length() + extent.bit_length(), cost.bit_length())
        bits = self._bits + self._data_bits
        slowdown = 1 if bits < 56 else 10 * (1 + bits // 500) ** 2
        each = (program.width + matrix.height + len(matrix.values) // 8) * slowdown
        self._spent += _BATCH_OVERHEAD + count * each
        self._nodes -= count
        if self._spent + committed * self._nodes * each > MOST_WORK:
            raise Oversized(f"takes more than {MOST_WORK:,} operations to check")
