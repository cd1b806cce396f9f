"""What runs HiGHS inside a helper process."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from nearfit.engine.backends.flat import Flat

_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "dual_feasibility_tolerance": 1e-9,
    "presolve_rule_off": 1 << 10,  # the search for dependent equations can take ten times as long as the solve
}


def load() -> None:
    import highspy  # noqa: F401


def relax(flat: Flat) -> tuple[NDArray[np.float64], NDArray[np.float64]] | bool:
    """Optimal values and duals. Without them, whether HiGHS calls the LP infeasible."""
    highs = build(flat, False, {})
    status = run(highs)
    if status != "kOptimal":
        return status == "kInfeasible"
    return np.array(highs.getSolution().col_value), np.array(highs.getSolution().row_dual)


def find_solution(flat: Flat, cutoff: float, seconds: float) -> NDArray[np.float64] | None:
    highs = build(flat, True, {"time_limit": seconds, "objective_bound": cutoff, "mip_rel_gap": 0.0})
    run(highs)
    solution = highs.getSolution()
    return np.array(solution.col_value) if solution.value_valid else None


def build(flat: Flat, integral: bool, options: dict[str, Any]) -> Any:
    import highspy

    highs, lp = highspy.Highs(), highspy.HighsLp()
    for option, value in (_OPTIONS | options).items():
        if highs.setOptionValue(option, value) == highspy.HighsStatus.kError:
            raise RuntimeError(f"it refused the option {option}={value}")
    lp.num_col_, lp.num_row_ = len(flat.costs), len(flat.row_lower)
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = flat.costs, flat.lower, flat.upper
    lp.row_lower_, lp.row_upper_ = flat.row_lower, flat.row_upper
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = flat.starts, flat.rows, flat.values
    if integral:
        lp.integrality_ = [highspy.HighsVarType(int(whole)) for whole in flat.integer]
    if highs.passModel(lp) == highspy.HighsStatus.kError:
        raise RuntimeError("it refused the model, as it does where a limit or a bound is 1e20 or more")
    return highs


def run(highs: Any) -> str:
    """The name of the model's status. Raises where HiGHS reports an error."""
    failed, status = highs.run().name == "kError", highs.getModelStatus()
    if status.name == "kMemoryLimit":
        raise MemoryError
    if failed:
        raise RuntimeError(f"it ended with the status '{highs.modelStatusToString(status)}'")
    return str(status.name)
