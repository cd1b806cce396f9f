"""What runs CBC, through python-mip, inside a helper process."""

import time
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nearfit.engine.backends.flat import Flat


@dataclass(frozen=True, eq=False)
class Answer:
    """What CBC says, in the model's costs. None of it is checked."""

    finished: bool = True
    """False where more nodes or time could help."""
    bound: float = -np.inf
    """inf where nothing beats the cutoff, or where there is no solution at all."""
    values: NDArray[np.float64] | None = None


class Limits(NamedTuple):
    cutoff: float
    nodes: int | None
    deadline: float
    """By `time.monotonic`, which all processes share."""


def load() -> None:
    """`import mip` alone does not load the library, and `import mip.cbc` only logs that it could not."""
    import mip.cbc

    if not mip.cbc.has_cbc:
        raise RuntimeError("its library could not be loaded")


def solve(flat: Flat, sum_starts: NDArray[np.int64], summed: NDArray[np.int64], limits: Limits, seed: int) -> Answer:
    """Minimise. Sum k is over the columns `summed[sum_starts[k] : sum_starts[k + 1]]`."""
    load()
    import mip

    integer = flat.integer.copy()
    integer[summed] = False

    solver = mip.Model(solver_name="CBC")
    solver.verbose, solver.threads, solver.seed = 0, 1, seed
    solver.max_mip_gap = solver.max_mip_gap_abs = 0.0  # by default OPTIMAL means within 1e-4
    columns = zip(*(v.tolist() for v in (flat.costs, flat.lower, flat.upper, integer)), strict=True)
    variables = [
        solver.add_var(obj=cost, lb=lower, ub=upper, var_type=mip.INTEGER if whole else mip.CONTINUOUS)
        for cost, lower, upper, whole in columns
    ]
    by_row = np.argsort(flat.rows, kind="stable")
    row_starts = np.searchsorted(flat.rows[by_row], np.arange(len(flat.row_lower) + 1))
    owners = np.repeat(np.arange(len(variables)), np.diff(flat.starts))
    for lower, upper, (start, stop) in zip(flat.row_lower, flat.row_upper, pairwise(row_starts), strict=True):
        if start == stop:  # CBC mishandles an empty row
            if lower > 0 or upper < 0:
                return Answer(True, np.inf)
            continue
        entries = by_row[start:stop]
        members, weights = [variables[j] for j in owners[entries]], flat.values[entries].tolist()
        for sense, limit in (("=", lower),) if lower == upper else ((">", lower), ("<", upper)):
            if np.isfinite(limit):
                solver.add_constr(mip.LinExpr(members, weights, -float(limit), sense))
    for start, stop in pairwise(sum_starts):
        members = [variables[j] for j in summed[start:stop]]
        least, most = (float(end[summed[start:stop]].sum()) for end in (flat.lower, flat.upper))
        total = solver.add_var(lb=least, ub=most, var_type=mip.INTEGER)
        solver.add_constr(mip.LinExpr([*members, total], [1.0] * len(members) + [-1.0], 0.0, "="))
    if not solver.num_rows or not solver.num_int:
        return Answer()

    if np.isfinite(limits.cutoff):
        solver.cutoff = limits.cutoff
    solver.preprocess = 0  # it can overrun the time limit, and users report wrong answers from it
    # The bound propagation of cbcbox 2.937 calls feasible equations infeasible ("FBBT divergence detected").
    for parameter in (b"boundPropLevel", b"nodeBoundProp"):
        mip.cbc.cbclib.Cbc_setParameter(solver.solver._model, parameter, b"off")
    seconds = max(0.01, limits.deadline - time.monotonic())
    status = solver.optimize(max_seconds=seconds, max_nodes=min(limits.nodes or 2**31 - 1, 2**31 - 1))
    statuses = mip.OptimizationStatus
    if status == statuses.ERROR:
        raise RuntimeError("it gave up, for numerical difficulties")
    if status in (statuses.INFEASIBLE, statuses.INT_INFEASIBLE):
        return Answer(True, np.inf)
    if status == statuses.NO_SOLUTION_FOUND:
        bound = solver.objective_bound
        return Answer(False, bound if bound is not None and -1e30 < bound < min(limits.cutoff, 1e30) else -np.inf)
    if status not in (statuses.OPTIMAL, statuses.FEASIBLE):
        return Answer()
    values, value = np.array([variable.x for variable in variables], float), solver.objective_value
    # After an early stop, the bound may be ±1.8e308 on either side.
    bound = value if status == statuses.OPTIMAL else solver.objective_bound
    return Answer(status == statuses.OPTIMAL, bound if -1e30 < bound <= value else -np.inf, values)
