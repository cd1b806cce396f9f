"""Knapsacks with any number of capacities."""

import math
from typing import Any

import numpy as np

from nearfit.model.program import AT_MOST, Domain, Objective, Point, Program, Rows
from nearfit.problems.base import Problem, numbered
from nearfit.problems.ip import read_matrix
from nearfit.validation import schema as s
from nearfit.validation.fields import Batch, Fields, require, whole
from nearfit.validation.limits import Limits


class Knapsack(Problem):
    noun = "item"
    capacities = True
    schema = s.record(
        "Pack items for the most profit, within every capacity.",
        {
            "kind": (s.words("knapsack"), "A knapsack with any number of capacities."),
            "profits": (s.VECTOR, "One profit an item."),
            "weights": (s.TABLE, "One list a capacity, with one weight an item."),
            "capacities": (s.VECTOR, "The limits."),
        },
        {
            "copies": (
                s.BOUNDS,
                "How often an item may be packed: one count, or one an item. 1 if absent; null is any.",
            ),
            "row_names": (s.NAMES, "A distinct name for each capacity."),
            "item_names": (s.NAMES, "A distinct name for each item."),
        },
    )

    def __init__(self, fields: Fields) -> None:
        profits, capacities = fields.batch("profits").numbers(), fields.batch("capacities").numbers()
        items, height = len(profits), len(capacities)
        weights, denominator = read_matrix(fields, "weights", height, items, ("capacity", "item"))
        copies, unlimited = fields.bounds("copies", items, "item", 1, math.inf)
        require(copies.numerators >= 0, fields.locate("copies"), "must not be negative")
        self.program = Program(
            Objective.of(profits, sign=-1),
            Rows.of(weights, denominator, capacities, np.full(height, AT_MOST)),
            Domain.up_to(whole(copies, fields.locate("copies")), unlimited),
            np.ones(items, bool),
        )
        self.row_names = fields.names("row_names", height, "capacity") or numbered("capacity", height)
        self.names = fields.names("item_names", items, "item")

    def solution(self, point: Point) -> list[Any]:
        return list(point.numerators.tolist())

    def point(self, solution: Any, path: str, limits: Limits) -> Point:
        batch = Batch(limits)
        batch.add(solution, path, self.program.width, self.noun)
        return batch.numbers()
