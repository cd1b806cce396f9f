"""The one module that talks to CBC, through python-mip."""

from dataclasses import dataclass, replace

import numpy as np

from nearfit.engine.backends.process import isolated
from nearfit.engine.state.clock import Clock
from nearfit.engine.state.model import Model
from nearfit.model.exact import Floats, magnitude
from nearfit.model.matrix import Matrix
from nearfit.model.program import Program

LARGEST_ENTRY = 10**4
LARGEST_COST = 10**6
LARGEST_BOUND = 10**7
LARGEST_SUM = 10**9


@dataclass(frozen=True, eq=False)
class Word:
    """What CBC says, in the model's costs. None of it is checked."""

    finished: bool = True
    """False where more nodes or time could help."""
    bound: float = -np.inf
    """inf where nothing beats the cutoff, or where there is no solution at all."""
    values: Floats | None = None


def in_trusted_range(program: Program) -> bool:
    """Whether one unit of the data is far above CBC's tolerances, which are about 10⁻⁷.

    With entries near 10⁶, it reports false optima and false infeasibility on problems of a few variables.
    """
    rows, domain = program.rows, program.domain
    sizes = (
        (max(rows.matrix.largest, rows.rhs.denominator), LARGEST_ENTRY),
        (magnitude(program.objective.costs), LARGEST_COST),
        (max(magnitude(domain.lower), magnitude(domain.upper)), LARGEST_BOUND),
        (magnitude(rows.rhs.numerators) // rows.rhs.denominator, LARGEST_SUM),
    )
    return all(size <= most for size, most in sizes)


def load() -> None:
    """`import mip` alone does not load the library."""
    import mip.cbc  # noqa: F401


def solve(model: Model, sums: Matrix, cutoff: float, nodes: int | None, seed: int, clock: Clock) -> Word:
    """Minimise, with the members of each sum continuous and the sum itself an integer."""
    load()
    # CBC's own limit comes first, so that it can hand over its best solution before it is killed.
    seconds = max(0.01, clock.remaining * 0.97 - 0.05)
    return isolated(lambda: _solve_here(model, sums, cutoff, nodes, seed, seconds), clock) or Word()


def _solve_here(model: Model, sums: Matrix, cutoff: float, nodes: int | None, seed: int, seconds: float) -> Word:
    import mip

    # Integer data serve CBC's cuts and tolerances better than scaled data, up to a point.
    cost_scale = min(model.cost_scale, 2.0**20)
    flat = replace(model, row_scales=np.minimum(model.row_scales, 2.0**20)).without_blocks()
    integer = model.integer.copy()
    integer[sums.rows] = False

    solver = mip.Model(solver_name="CBC")
    solver.verbose, solver.threads, solver.seed = 0, 1, seed
    solver.max_mip_gap = solver.max_mip_gap_abs = 0.0  # by default OPTIMAL means within 1e-4
    columns = zip(*(v.tolist() for v in (flat.costs * cost_scale, flat.lower, flat.upper, integer)), strict=True)
    variables = [
        solver.add_var(obj=cost, lb=lower, ub=upper, var_type=mip.INTEGER if whole else mip.CONTINUOUS)
        for cost, lower, upper, whole in columns
    ]
    by_row = flat.matrix.tocsr()
    for row, (lower, upper, scale) in enumerate(zip(flat.row_lower, flat.row_upper, flat.row_scales, strict=True)):
        entries = slice(by_row.indptr[row], by_row.indptr[row + 1])
        if entries.start == entries.stop:  # CBC mishandles an empty row
            if lower > 0 or upper < 0:
                return Word(True, np.inf)
            continue
        members, weights = [variables[j] for j in by_row.indices[entries]], (by_row.data[entries] * scale).tolist()
        for sense, limit in (("=", lower),) if lower == upper else ((">", lower), ("<", upper)):
            if np.isfinite(limit):
                solver.add_constr(mip.LinExpr(members, weights, -float(limit * scale), sense))
    for start, stop in zip(sums.starts[:-1], sums.starts[1:], strict=True):
        members, ends = [variables[j] for j in sums.rows[start:stop]], (flat.lower, flat.upper)
        least, most = (float(end[sums.rows[start:stop]].sum()) for end in ends)
        total = solver.add_var(lb=least, ub=most, var_type=mip.INTEGER)
        solver.add_constr(mip.LinExpr([*members, total], [1.0] * len(members) + [-1.0], 0.0, "="))
    if not solver.num_rows or not solver.num_int:
        return Word()

    if np.isfinite(cutoff):
        solver.cutoff = cutoff * cost_scale
    solver.preprocess = 0  # it can overrun the time limit, and users report wrong answers from it
    # The bound propagation of cbcbox 2.937 calls feasible equations infeasible ("FBBT divergence detected").
    for parameter in (b"boundPropLevel", b"nodeBoundProp"):
        mip.cbc.cbclib.Cbc_setParameter(solver.solver._model, parameter, b"off")
    status = solver.optimize(max_seconds=seconds, max_nodes=min(nodes or 2**31 - 1, 2**31 - 1))
    statuses = mip.OptimizationStatus
    if status in (statuses.INFEASIBLE, statuses.INT_INFEASIBLE):
        return Word(True, np.inf)
    if status not in (statuses.OPTIMAL, statuses.FEASIBLE):
        return Word(status != statuses.NO_SOLUTION_FOUND)
    values, value = np.array([variable.x for variable in variables], float), solver.objective_value
    # After an early stop, the bound may be ±1.8e308 on either side.
    bound = value if status == statuses.OPTIMAL else solver.objective_bound
    return Word(status == statuses.OPTIMAL, bound / cost_scale if -1e30 < bound <= value else -np.inf, values)
