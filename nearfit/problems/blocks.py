"""What `choice` and `nfold` share: blocks of variables, tied by linking rows, whose options are integer vectors."""

from itertools import pairwise
from typing import Any

import numpy as np

from nearfit.model.exact import Indices, Ints, Rationals, matmul
from nearfit.model.matrix import offsets, owners
from nearfit.problems.base import numbered
from nearfit.validation import schema as s
from nearfit.validation.fields import Batch, Fields, as_list
from nearfit.validation.limits import Limits

BLOCK_FIELDS = {
    "objective": (s.VECTOR, "One cost a variable of the block."),
    "linking": (s.TABLE, "One list a linking row, with one entry a variable of the block."),
}
COMMON_FIELDS = {
    "relations": s.ROW_RELATIONS,
    "sense": s.SENSE,
    "row_names": (s.NAMES, "A distinct name for each linking row."),
    "block_names": (s.NAMES, "A distinct name for each block."),
}


class LinkedBlocks:
    """The blocks' variables side by side: block k has `starts[k]:starts[k + 1]` of `costs` and of `linking`."""

    def __init__(self, fields: Fields, block_schema: s.Schema) -> None:
        self.rhs = fields.batch("rhs").numbers()
        height, path = len(self.rhs), fields.at("blocks")
        self.fields = [
            Fields(block, f"{path}[{index}]", block_schema, fields.limits)
            for index, block in enumerate(as_list(fields.get("blocks"), path))
        ]
        costs, linking = Batch(fields.limits), Batch(fields.limits)
        self.sizes: list[int] = []
        for block in self.fields:
            self.sizes.append(costs.add(block.get("objective"), block.at("objective")))
            each = ("entry of rhs", "entry of the block's objective")
            linking.add_table(block.get("linking"), block.at("linking"), height, self.sizes[-1], each)
        self.starts = offsets(self.sizes)
        self.costs = costs.numbers()

        entries, block_of = linking.numbers(), owners(self.starts)
        in_first_row = np.arange(costs.size) + self.starts[block_of] * (height - 1)
        positions = in_first_row + np.arange(height)[:, None] * np.diff(self.starts)[block_of]
        self.linking = Rationals(entries.numerators[positions], entries.denominator)
        self.relations = fields.relations("relations", height)
        self.sign = fields.sign()
        self.row_names = fields.names("row_names", height, "linking row") or numbered("row", height)
        self.names = fields.names("block_names", len(self.sizes), "block")

    def multiply_out(self, options: list[Ints | None]) -> tuple[Ints, Ints]:
        """The numerators of each option's cost and linking column. None stands for the block's unit vectors."""
        stacked = np.vstack([self.costs.numerators, self.linking.numerators])
        if any(vectors is not None for vectors in options):
            parts = (stacked[:, start:stop] for start, stop in pairwise(self.starts))
            pairs = zip(parts, options, strict=True)
            stacked = np.hstack([part if vectors is None else matmul(part, vectors.T) for part, vectors in pairs])
        return stacked[0], stacked[1:]

    def read_vectors(self, solution: Any, path: str, limits: Limits) -> Rationals:
        """A vector a block, laid end to end."""
        batch = Batch(limits)
        for index, vector in enumerate(as_list(solution, path, len(self.sizes), "block")):
            batch.add(vector, f"{path}[{index}]", self.sizes[index], "variable of the block")
        return batch.numbers()


def picks(point: Rationals, blocks: Indices) -> Indices:
    """The option that each block picks, counted from the block's first."""
    chosen: Indices = np.flatnonzero(point.numerators[: blocks[-1]]) - blocks[:-1]
    return chosen
