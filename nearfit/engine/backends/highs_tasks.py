"""What runs HiGHS inside a helper process."""

import itertools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nearfit.engine.backends.flat import Flat

Ask = Callable[[object], object]

_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "dual_feasibility_tolerance": 1e-9,
    "presolve_rule_off": 1 << 10,  # the search for dependent equations can take ten times as long as the solve
}


def load() -> None:
    import highspy  # noqa: F401


def relax(ask: Ask, flat: Flat, turn: int) -> tuple[NDArray[np.float64], NDArray[np.float64]] | bool:
    """Optimal values and duals. Without them, whether HiGHS calls the LP infeasible. Asks every `turn` pivots."""
    highs, calls = build(flat, False, {}), itertools.count(1)

    def pause(event: Any) -> None:
        if next(calls) % turn == 0 and ask(turn) is None:
            event.interrupt()

    highs.cbSimplexInterrupt.subscribe(pause)
    status = run(highs)
    if status != "kOptimal":
        return status == "kInfeasible"
    return np.array(highs.getSolution().col_value), np.array(highs.getSolution().row_dual)


class News(NamedTuple):
    """What a MIP solve has done since it last spoke."""

    looks: int
    """How often HiGHS has looked at its limits. It gives no better measure of its work that a seed repeats."""
    in_tree: bool
    """False at the root, where the looks are much further apart."""
    values: NDArray[np.float64] | None
    """A better solution."""
    bound: float
    """inf where nothing beats the cutoff."""
    exhausted: bool = False


def search(ask: Ask, flat: Flat, options: dict[str, Any], turn: int) -> News:
    """Solve the MIP, and tell of each better solution, of each look at the root, and of every `turn` later ones."""
    highs = build(flat, True, {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0} | options)
    looks, closed = 0, False

    def tell(event: Any, values: NDArray[np.float64] | None) -> None:
        nonlocal looks, closed
        closed = ask(News(looks, event.data_out.mip_node_count > 0, values, event.data_out.mip_dual_bound)) is None
        looks = 0

    def look(event: Any) -> None:
        nonlocal looks
        looks += 1
        if looks >= turn or not event.data_out.mip_node_count:
            tell(event, None)
        if closed:
            event.interrupt()

    highs.cbMipInterrupt.subscribe(look)
    highs.cbMipImprovingSolution.subscribe(lambda event: tell(event, np.array(event.data_out.mip_solution)))
    status, info, solution = run(highs), highs.getInfo(), highs.getSolution()
    values = np.array(solution.col_value) if solution.value_valid else None
    # With no integer column HiGHS solves an LP, and leaves its MIP bound at 0.
    least = info.mip_dual_bound if flat.integer.any() else info.objective_function_value
    bound = {"kInfeasible": np.inf, "kOptimal": least}.get(status, -np.inf)
    return News(looks, True, values, bound, bound > -np.inf)


def find_solution(flat: Flat, cutoff: float, seconds: float, presolve: bool) -> NDArray[np.float64] | None:
    limits = {"time_limit": seconds, "objective_bound": cutoff, "mip_rel_gap": 0.0}
    highs = build(flat, True, limits | {"presolve": "choose" if presolve else "off"})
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
