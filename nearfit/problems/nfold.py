"""n-fold programs: blocks with local rows of their own, tied by a few linking rows (Theorem 2)."""

import math
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np

from nearfit.errors import InvalidRequest
from nearfit.model.exact import Ints, Rationals, compact, integers, matmul
from nearfit.model.matrix import Matrix, offsets, owners
from nearfit.model.program import AT_LEAST, Domain, Objective, Point, Program, Rows
from nearfit.problems.base import Pause, Problem, Restatement, Unavailable
from nearfit.problems.blocks import BLOCK_FIELDS, COMMON_FIELDS, LinkedBlocks, picks
from nearfit.problems.major_parts import Enumerator, LocalRow
from nearfit.validation import schema as s
from nearfit.validation.fields import Batch, Fields, is_list, require, whole
from nearfit.validation.limits import Limits
from nearfit.validation.numbers import describe, read_optional

EXACT, MAJOR = "exact_options", "major_options"

# A stored proof is checked by listing the options again, so these limits may grow but never shrink.
MOST_OPTIONS = 250_000
MOST_WORK = 5_000_000

_BLOCKS_SCREENED = 500

_BLOCK = s.record(
    "A block of non-negative integer variables.",
    BLOCK_FIELDS,
    {
        "local": (s.TABLE, "One list a local row, with one entry a variable of the block."),
        "local_rhs": (s.VECTOR, "One right-hand side a local row."),
        "local_relations": s.ROW_RELATIONS,
        "upper": (s.BOUNDS, "One integer bound, or one a variable. The default is null: no bound."),
    },
)


class NFold(Problem):
    """`program` is the flat program: the linking rows, then each block's local rows."""

    noun = "block"
    one_unit = True
    scales = ("rhs", "matrix", "row")
    schema = s.record(
        "Blocks with local rows of their own, and linking rows that add up over the blocks.",
        {
            "kind": (s.words("nfold"), "An n-fold program."),
            "blocks": (s.list_of(_BLOCK), "The blocks, which may differ in size."),
            "rhs": (s.VECTOR, "One right-hand side a linking row."),
        },
        {**COMMON_FIELDS, "exact_local": ({"type": "boolean"}, "true makes the local rows hard.")},
    )

    def __init__(self, fields: Fields) -> None:
        self._blocks = blocks = LinkedBlocks(fields, _BLOCK)
        self._limits, self.names = fields.limits, blocks.names
        self._exact_local = fields.get("exact_local", False)
        if not isinstance(self._exact_local, bool | np.bool_):
            raise InvalidRequest(fields.at("exact_local"), f"must be true or false, not {describe(self._exact_local)}")

        local, local_rhs, heights, relations = Batch(fields.limits), Batch(fields.limits), [], [blocks.relations]
        for block, size in zip(blocks.fields, blocks.sizes, strict=True):
            each = ("local row", "entry of the block's objective")
            heights.append(local.add_table(block.get("local", []), block.at("local"), None, size, each))
            local_rhs.add(block.get("local_rhs", []), block.at("local_rhs"), heights[-1], "local row")
            relations.append(block.relations("local_relations", heights[-1]))
        self._local, self._local_rhs, self._heights = local.numbers(), local_rhs.numbers(), heights
        self._restated: dict[tuple[str, tuple[Fraction, ...]], Restatement] = {}

        denominator = math.lcm(self._local.denominator, blocks.linking.denominator)
        rhs = Rationals.of(blocks.rhs.fractions() + self._local_rhs.fractions())
        self.program = Program(
            Objective.of(blocks.costs, blocks.sign),
            Rows.of(self._flat_matrix(denominator), denominator, rhs, np.concatenate(relations)),
            self._read_upper(),
            np.ones(len(blocks.costs), bool),
        )
        self.row_names = blocks.row_names + [
            f"{self.name(block)} local {row}" for block, height in enumerate(heights) for row in range(height)
        ]

    def _flat_matrix(self, denominator: int) -> Matrix:
        blocks, linking = self._blocks, self._blocks.linking.over(denominator)
        height, width = linking.shape
        block_of_row = owners(offsets(self._heights))
        row_starts = offsets(np.diff(blocks.starts)[block_of_row])
        rows = owners(row_starts)
        columns = np.arange(len(rows)) - row_starts[rows] + blocks.starts[block_of_row[rows]]
        return Matrix.from_entries(
            height + len(block_of_row),
            width,
            np.concatenate([np.repeat(np.arange(height), width), height + rows]),
            np.concatenate([np.tile(np.arange(width), height), columns]),
            np.concatenate([linking.ravel(), self._local.over(denominator)]),
        )

    def _read_upper(self) -> Domain:
        blocks, values = self._blocks, []
        for block, size in zip(blocks.fields, blocks.sizes, strict=True):
            given = list(block.spread("upper", size, "variable of the block", None))
            values += given if is_list(block.get("upper")) else given * size

        def locate(column: int) -> str:
            block = int(np.searchsorted(blocks.starts, column, "right")) - 1
            return blocks.fields[block].locate("upper")(column - int(blocks.starts[block]))

        upper, missing = read_optional(values, locate, self._limits, math.inf)
        require(upper.numerators >= 0, locate, "must not be negative")
        return Domain.up_to(whole(upper, locate), missing)

    @property
    def adjustable_rows(self) -> int:
        return len(self._blocks.rhs)

    def hard_rows(self) -> range:
        return range(self.adjustable_rows, len(self.program.rows)) if self._exact_local else range(0)

    def owner(self, column: int) -> str:
        return self.name(int(np.searchsorted(self._blocks.starts, column, "right")) - 1)

    def solution(self, point: Point) -> list[Any]:
        values = point.numerators.tolist()
        return [values[start:stop] for start, stop in pairwise(self._blocks.starts.tolist())]

    def point(self, solution: Any, path: str, limits: Limits) -> Point:
        return self._blocks.read_vectors(solution, path, limits)

    def forms(self, method: str) -> list[tuple[str | None, ...]]:
        if method == "paper":
            return [(EXACT if self._exact_local else MAJOR,)]
        return [(None,), (EXACT, None) if self._exact_local else (EXACT, MAJOR, None)]

    def screen(self, method: str, tolerances: list[Fraction]) -> None:
        budget = iter(range(_BLOCKS_SCREENED))

        def pause() -> None:
            next(budget)

        if method == "paper":
            try:
                self.restate(EXACT if self._exact_local else MAJOR, tolerances, pause)
            except Unavailable as reason:
                raise reason.as_refusal() from None
            except StopIteration:
                pass  # the solve goes through all the blocks, under its time limit

    def restate(self, form: str, tolerances: list[Fraction], pause: Pause = lambda: None) -> Restatement:
        if form not in (EXACT, MAJOR):
            return super().restate(form, tolerances)
        key = form, tuple(tolerances)
        if key not in self._restated:
            if form == MAJOR and (self.program.rows.matrix.values < 0).any():
                raise Unavailable("Theorem 2 needs entries that are not negative, unless exact_local is true")
            linking, local = tolerances[: self.adjustable_rows], tolerances[self.adjustable_rows :]
            options, minors = self._list_options(local if form == MAJOR else [Fraction(0)] * len(local), pause)
            self._restated[key] = self._with_options(form, options, minors, linking)
        return self._restated[key]

    def _packing_rows(self) -> tuple[Ints, Ints]:
        """The linking rows that no single block may exceed, as entries and limits."""
        blocks = self._blocks
        packing = (blocks.relations != AT_LEAST) & (blocks.linking.numerators >= 0).all(axis=1)
        limits = integers(math.floor(rhs * blocks.linking.denominator) for rhs in blocks.rhs.fractions())
        return blocks.linking.numerators[packing], limits[packing]

    def _list_options(self, tolerances: list[Fraction], pause: Pause) -> tuple[list[Ints], list[int | None]]:
        """Each block's options, and the bound on each variable's minor part."""
        domain, scale = self.program.domain, self._local.denominator
        upper = [
            None if missing else bound for bound, missing in zip(domain.upper.tolist(), domain.no_upper, strict=True)
        ]
        packing, limits = self._packing_rows()
        for entries, limit in zip(packing.tolist(), limits.tolist(), strict=True):
            for column, (entry, bound) in enumerate(zip(entries, upper, strict=True)):
                if entry and (bound is None or entry * bound > limit):
                    upper[column] = max(0, limit // entry)

        values = iter(self._local.numerators.tolist())
        relations = self.program.rows.relations[self.adjustable_rows :].tolist()
        sides = iter(zip(relations, self._local_rhs.fractions(), tolerances, strict=True))
        enumerator, options = Enumerator(MOST_OPTIONS, MOST_WORK), []
        minors: list[int | None] = []
        for height, (start, stop) in zip(self._heights, pairwise(self._blocks.starts.tolist()), strict=True):
            pause()
            rows = tuple(
                LocalRow(tuple(next(values) for _ in range(start, stop)), relation, rhs * scale, tolerance * scale)
                for relation, rhs, tolerance in (next(sides) for _ in range(height))
            )
            splits, majors = enumerator.block(rows, tuple(upper[start:stop]))
            options.append(majors[(matmul(majors, packing[:, start:stop].T) <= limits).all(axis=1)])
            minors += [split.minor for split in splits]
        return options, minors

    def _with_options(
        self, form: str, options: list[Ints], minors: list[int | None], tolerances: list[Fraction]
    ) -> Restatement:
        blocks, starts = self._blocks, offsets([len(majors) for majors in options])
        free = np.flatnonzero([minor != 0 for minor in minors])
        width = int(starts[-1]) + len(free)
        if width * len(blocks.rhs) > self._limits.nonzeros:
            raise Unavailable(f"the blocks' options have more than {self._limits.nonzeros:,} entries")
        costs, linking = blocks.multiply_out(list(options))
        costs = np.concatenate([costs, blocks.costs.numerators[free]])
        linking = np.hstack([linking, blocks.linking.numerators[:, free]])
        upper = integers(minors[column] or 0 for column in free)
        missing = np.array([minors[column] is None for column in free], bool)
        program = Program(
            Objective.of(Rationals(costs, blocks.costs.denominator), blocks.sign),
            Rows.of(Matrix.from_dense(linking), blocks.linking.denominator, blocks.rhs, blocks.relations),
            Domain.join([Domain.binary(int(starts[-1])), Domain.up_to(upper, missing)]),
            np.ones(width, bool),
            starts,
        )

        def lift(point: Point) -> Point:
            chosen = [majors[pick] for majors, pick in zip(options, picks(point, starts), strict=True)]
            values = np.concatenate([np.zeros(0, object), *chosen])
            values[free] += point.numerators[program.options :].astype(object)
            return Point(compact(values))

        return Restatement(form, program.with_tolerances(tolerances), lift, lambda point: None)
