"""Seeded generators of requests, after the recipes that the literature uses for each family."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

Request = dict[str, Any]


def knapsack(rows: int, items: int, epsilon: float, seed: int = 0, tightness: float = 0.5) -> Request:
    """Profits correlated with the weights (Chu and Beasley)."""
    random = np.random.default_rng(seed)
    weights = random.integers(1, 1001, (rows, items))
    profits = weights.sum(axis=0) // rows + random.integers(0, 501, items)
    capacities = (tightness * weights.sum(axis=1)).astype(int)
    return _request("knapsack", epsilon, profits=profits, weights=weights, capacities=capacities)


def equalities(rows: int, columns: int, epsilon: float, seed: int = 0) -> Request:
    """Dense equalities with six-digit entries, which a planted 0/1 solution meets."""
    random = np.random.default_rng(seed)
    matrix = random.integers(100_000, 1_000_000, (rows, columns))
    rhs, costs = matrix @ random.integers(0, 2, columns), random.integers(1, 1001, columns)
    return _request("ip", epsilon, objective=costs, matrix=matrix, rhs=rhs, upper=1)


def clustered(rows: int, columns: int, clusters: int, epsilon: float, seed: int = 0) -> Request:
    """Equalities whose columns lie in a few tight clusters, with a planted 0/1 solution."""
    random = np.random.default_rng(seed)
    centres, member = random.integers(10_000, 100_000, (rows, clusters)), random.integers(0, clusters, columns)
    matrix = centres[:, member] + random.integers(-100, 101, (rows, columns))
    costs = centres.sum(axis=0)[member] // (100 * rows) + random.integers(0, 100, columns)
    return _request("ip", epsilon, objective=costs, matrix=matrix, rhs=matrix @ random.integers(0, 2, columns), upper=1)


def assignment(machines: int, jobs: int, epsilon: float, seed: int = 0) -> Request:
    """Type D: a job is cheap where it is large (Laguna, Kelly, González-Velarde and Glover)."""
    random = np.random.default_rng(seed)
    sizes = random.integers(1, 101, (jobs, machines))
    costs, capacities = 111 - sizes + random.integers(-10, 11, sizes.shape), sizes.sum(axis=0) * 4 // (5 * machines)
    return _request("assignment", epsilon, costs=costs, sizes=sizes, capacities=capacities)


def independent_assignment(machines: int, jobs: int, epsilon: float, seed: int = 0) -> Request:
    """Type C: costs and sizes are drawn apart (Martello and Toth)."""
    random = np.random.default_rng(seed)
    sizes, costs = random.integers(5, 26, (jobs, machines)), random.integers(10, 51, (jobs, machines))
    return _request("assignment", epsilon, costs=costs, sizes=sizes, capacities=sizes.sum(axis=0) * 4 // (5 * machines))


def makespan(machines: int, jobs: int, correlation: str, epsilon: float, seed: int = 0) -> Request:
    """Times that are `uniform`, or that depend mostly on the `job` or on the `machine` (Fanjul-Peyro and Ruiz)."""
    random = np.random.default_rng(seed)
    shape = {"uniform": (jobs, machines), "job": (jobs, 1), "machine": (1, machines)}[correlation]
    spread = 0 if correlation == "uniform" else random.integers(1, 21, (jobs, machines))
    return _request("makespan", epsilon, times=random.integers(1, 101, shape) + spread)


def choice(rows: int, blocks: int, options: int, epsilon: float, seed: int = 0) -> Request:
    """A multiple-choice knapsack, with values correlated with the resources used."""
    random = np.random.default_rng(seed)
    linking = random.integers(0, 100, (blocks, rows, options))
    values = random.integers(1, 10, rows) @ linking // rows + random.integers(0, 100, (blocks, options))
    parts = [{"objective": v.tolist(), "linking": used.tolist()} for v, used in zip(values, linking, strict=True)]
    return _request("choice", epsilon, blocks=parts, rhs=[45 * blocks] * rows, relations="<=", sense="max")


def nfold(blocks: int, epsilon: float, seed: int = 0, upper: int = 10, largest: int = 9) -> Request:
    """3 linking and 2 local equalities, over 4 variables a block, which a planted solution meets."""
    random = np.random.default_rng(seed)
    linking, local = random.integers(0, largest + 1, (blocks, 3, 4)), random.integers(0, largest + 1, (blocks, 2, 4))
    planted, costs = random.integers(0, upper + 1, (blocks, 4, 1)), random.integers(1, 101, (blocks, 4))
    fields = {"objective": costs, "linking": linking, "local": local, "local_rhs": (local @ planted)[:, :, 0]}
    parts = [{name: values[k].tolist() for name, values in fields.items()} | {"upper": upper} for k in range(blocks)]
    return _request("nfold", epsilon, blocks=parts, rhs=(linking @ planted).sum(axis=0)[:, 0])


def _request(kind: str, epsilon: float, **fields: Any) -> Request:
    plain = {name: value.tolist() if isinstance(value, np.ndarray) else value for name, value in fields.items()}
    return {"problem": {"kind": kind, **plain}, "epsilon": epsilon}


CASES: dict[str, Callable[..., Request]] = {
    "knapsack-5x250": partial(knapsack, 5, 250, 0.05),
    "knapsack-10x250": partial(knapsack, 10, 250, 0.15),
    "equalities-3x100": partial(equalities, 3, 100, 0.05),
    "equalities-8x200": partial(equalities, 8, 200, 0.2),
    "clustered-3x1000": partial(clustered, 3, 1000, 4, 0.01),
    "clustered-5x1000": partial(clustered, 5, 1000, 8, 0.02),
    "assignment-10x200": partial(assignment, 10, 200, 0.05),
    "assignment-20x800": partial(assignment, 20, 800, 0.05),
    "makespan-uniform-20x500": partial(makespan, 20, 500, "uniform", 0.02),
    "makespan-job-10x200": partial(makespan, 10, 200, "job", 0.02),
    "makespan-machine-10x200": partial(makespan, 10, 200, "machine", 0.02),
    "choice-10x100": partial(choice, 10, 100, 10, 0.1),
    "nfold-100": partial(nfold, 100, 0.02),
    "nfold-1000": partial(nfold, 1000, 0.1),
}
