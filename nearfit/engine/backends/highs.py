"""HiGHS: the LP solver for many rows, and a second opinion on what CBC says."""

from typing import Any

import numpy as np

from nearfit.engine.backends.process import isolated
from nearfit.engine.state.clock import Clock
from nearfit.engine.state.model import Model
from nearfit.model.exact import Floats

_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "dual_feasibility_tolerance": 1e-9,
    "presolve_rule_off": 1 << 10,  # the search for dependent equations can take ten times as long as the solve
}


def load() -> Any:
    import highspy

    return highspy


def solve_relaxation(model: Model, clock: Clock) -> tuple[Floats, Floats] | bool:
    """Optimal values and duals. Without them, whether HiGHS calls the LP infeasible."""
    statuses = load().HighsModelStatus

    def task() -> tuple[Floats, Floats] | bool:
        highs = _run(model, False, {})
        if highs.getModelStatus() != statuses.kOptimal:
            return bool(highs.getModelStatus() == statuses.kInfeasible)
        return np.array(highs.getSolution().col_value), np.array(highs.getSolution().row_dual)[: model.height]

    return isolated(task, clock) or False


def find_solution(model: Model, cutoff: float, seconds: float, clock: Clock) -> Floats | None:
    """The best integer solution that HiGHS finds in that time, looking only for those below the cutoff."""
    load()

    def task() -> Floats | None:
        solution = _run(
            model, True, {"time_limit": seconds, "objective_bound": cutoff, "mip_rel_gap": 0.0}
        ).getSolution()
        return np.array(solution.col_value) if solution.value_valid else None

    return isolated(task, clock)


def _run(model: Model, integral: bool, options: dict[str, float]) -> Any:
    highspy, flat = load(), model.without_blocks()
    highs, lp = highspy.Highs(), highspy.HighsLp()
    for option, value in (_OPTIONS | options).items():
        highs.setOptionValue(option, value)
    lp.num_col_, lp.num_row_ = flat.width, flat.height
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = flat.costs, flat.lower, flat.upper
    lp.row_lower_, lp.row_upper_ = flat.row_lower, flat.row_upper
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = flat.starts, flat.rows, flat.values
    if integral:
        lp.integrality_ = [highspy.HighsVarType(int(whole)) for whole in flat.integer]
    highs.passModel(lp)
    highs.run()
    return highs
