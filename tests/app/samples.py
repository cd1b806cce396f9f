"""Requests for the service's tests."""

import random
from typing import Any

# The best exact choice is items 0 and 2, worth 180. The tolerance, 0.05 * 30, admits items 1 and 2, worth 220.
SMALL = {
    "problem": {"kind": "knapsack", "profits": [60, 100, 120], "weights": [[10, 20, 30]], "capacities": [49]},
    "epsilon": 0.05,
}


def knapsack(rows: int, items: int, seed: int = 0, **fields: Any) -> dict[str, Any]:
    """A knapsack whose profits follow its weights, which makes exact solving hard."""
    draw = random.Random(seed)
    weights = [[draw.randint(1, 1000) for _ in range(items)] for _ in range(rows)]
    profits = [sum(column) // rows + draw.randint(1, 500) for column in zip(*weights, strict=True)]
    capacities = [sum(row) // 4 for row in weights]
    return {"problem": {"kind": "knapsack", "profits": profits, "weights": weights, "capacities": capacities}, **fields}


def endless(time_limit: float = 600) -> dict[str, Any]:
    """Finds solutions at once, but no solver closes its gap: it runs until something stops it."""
    return knapsack(30, 250, epsilon=0, time_limit=time_limit)
