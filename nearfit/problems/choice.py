"""Blocks that each pick one of their listed options (Theorem 3)."""

from typing import Any

import numpy as np

from nearfit.errors import InvalidRequest
from nearfit.model.exact import Ints, Rationals, integers, magnitude, times
from nearfit.model.matrix import Matrix, offsets
from nearfit.model.program import Domain, Objective, Point, Program, Rows
from nearfit.problems.base import Misfit, Problem
from nearfit.problems.blocks import BLOCK_FIELDS, COMMON_FIELDS, LinkedBlocks, picks
from nearfit.validation import schema as s
from nearfit.validation.fields import Batch, Fields, check_size
from nearfit.validation.limits import Limits

_BLOCK = s.record(
    "A block whose variables take one of the listed vectors.",
    BLOCK_FIELDS,
    {"options": (s.TABLE, "Integer vectors. Without them, the block sets exactly one of its variables to 1.")},
)


class Choice(Problem):
    noun = "block"
    schema = s.record(
        "Each block picks one option, and the linking rows add up over the blocks.",
        {
            "kind": (s.words("choice"), "Pick one option a block."),
            "blocks": (s.list_of(_BLOCK), "The blocks, which may differ in size."),
            "rhs": (s.VECTOR, "One right-hand side a linking row."),
        },
        COMMON_FIELDS,
    )

    def __init__(self, fields: Fields) -> None:
        self._blocks = blocks = LinkedBlocks(fields, _BLOCK)
        self._options = _read_options(blocks, fields.limits)
        counts = [
            size if given is None else len(given) for size, given in zip(blocks.sizes, self._options, strict=True)
        ]
        width = sum(counts)
        check_size(width * len(blocks.rhs), fields.at("blocks"), fields.limits)
        costs, linking = blocks.multiply_out(self._options)
        self.program = Program(
            Objective.of(Rationals(costs, blocks.costs.denominator), blocks.sign),
            Rows.of(Matrix.from_dense(linking), blocks.linking.denominator, blocks.rhs, blocks.relations),
            Domain.binary(width),
            np.ones(width, bool),
            offsets(counts),
        )
        self.row_names, self.names = blocks.row_names, blocks.names

    def largest_entries(self) -> Rationals:
        linking = self._blocks.linking
        return Rationals(integers(map(magnitude, linking.numerators)), linking.denominator)

    def solution(self, point: Point) -> list[Any]:
        chosen = zip(picks(point, self.program.blocks).tolist(), self._blocks.sizes, self._options, strict=True)
        return [
            [0] * pick + [1] + [0] * (size - pick - 1) if options is None else options[pick].tolist()
            for pick, size, options in chosen
        ]

    def point(self, solution: Any, path: str, limits: Limits) -> Point:
        vectors, starts = self._blocks.read_vectors(solution, path, limits), self._blocks.starts
        point = np.zeros(self.program.width, np.int64)
        for block, options in enumerate(self._options):
            vector = vectors.numerators[starts[block] : starts[block + 1]]
            if options is None:
                used = np.flatnonzero(vector)
                matches = used if len(used) == 1 and int(vector[used[0]]) == vectors.denominator else used[:0]
            else:
                matches = np.flatnonzero((times(options, vectors.denominator) == vector).all(axis=1))
            if not len(matches):
                raise Misfit(f"the vector of {self.name(block)} is not one of its options")
            point[self.program.blocks[block] + matches[0]] = 1
        return Point(point)


def _read_options(blocks: LinkedBlocks, limits: Limits) -> list[Ints | None]:
    batch = Batch(limits)
    places: list[tuple[int, int] | None] = []
    for block, size in zip(blocks.fields, blocks.sizes, strict=True):
        if block.get("options") is None:
            if not size:
                raise InvalidRequest(block.at("objective"), "must not be empty: the block has nothing to pick")
            places.append(None)
            continue
        start = batch.size
        count = batch.add_table(block.get("options"), block.at("options"), None, size, ("", "variable of the block"))
        if not count:
            raise InvalidRequest(block.at("options"), "must hold at least one option")
        places.append((start, count))
    values = batch.integers()
    return [
        None if place is None else values[place[0] : place[0] + place[1] * size].reshape(place[1], size)
        for place, size in zip(places, blocks.sizes, strict=True)
    ]
