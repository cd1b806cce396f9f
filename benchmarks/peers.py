"""CBC, HiGHS and CP-SAT on the same request, each on one thread. Building the model is not timed.

Run as a module, it solves one case by one route and prints a line of JSON. CBC and OR-Tools cannot share a process.
"""

import json
import math
import sys
import time
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array, vstack

from nearfit.formats.json import loads
from nearfit.model.points import is_allowed, within_tolerance
from nearfit.model.program import AT_LEAST, AT_MOST, Point, Program
from nearfit.request import parse_request

PEERS = ("cbc", "highs", "cpsat")


@dataclass
class Flat:
    """An integer program in integers, with a row for each block. `target` is a cost at which to stop."""

    costs: np.ndarray
    matrix: csr_array
    row_lower: np.ndarray
    row_upper: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    target: int | None

    def rows(self):
        for row, limits in enumerate(zip(self.row_lower, self.row_upper, strict=True)):
            entries = slice(*self.matrix.indptr[row : row + 2])
            yield self.matrix.indices[entries].tolist(), self.matrix.data[entries].tolist(), *limits


@dataclass
class Run:
    seconds: float
    optimal: bool
    values: list[float] | None
    bound: float | None


def flatten(program: Program, target: int | None) -> Flat:
    """With a target, each row is widened by its tolerance."""
    rows, matrix, domain, blocks = program.rows, program.rows.matrix, program.domain, len(program.blocks) - 1
    slack = program.tolerances.fractions() if target is not None else [0] * len(rows)
    sides = list(zip(rows.rhs.fractions(), slack, rows.relations, strict=True))
    entries = csr_array((matrix.values.astype(float), (matrix.rows, matrix.columns)), (len(rows), program.width))
    picks = csr_array((np.ones(program.options), (program.block_of, range(program.options))), (blocks, program.width))
    return Flat(
        program.objective.costs.astype(float),
        csr_array(vstack([entries, picks])),
        np.array([-np.inf if side == AT_MOST else math.ceil(b - t) for b, t, side in sides] + [1] * blocks, float),
        np.array([np.inf if side == AT_LEAST else math.floor(b + t) for b, t, side in sides] + [1] * blocks, float),
        np.where(domain.no_lower, -np.inf, domain.lower.astype(float)),
        np.where(domain.no_upper, np.inf, domain.upper.astype(float)),
        target,
    )


def cbc(flat: Flat, seconds: float) -> Run:
    import mip

    model = mip.Model(solver_name="CBC")
    model.verbose, model.threads, model.max_mip_gap = 0, 1, 0
    columns = zip(flat.costs.tolist(), flat.lower.tolist(), flat.upper.tolist(), strict=True)
    variables = [model.add_var(obj=cost, lb=low, ub=high, var_type=mip.INTEGER) for cost, low, high in columns]
    for members, weights, low, high in flat.rows():
        for sense, limit in (("=", low),) if low == high else ((">", low), ("<", high)):
            if members and np.isfinite(limit):
                model.add_constr(mip.LinExpr([variables[j] for j in members], weights, -float(limit), sense))
    stop = {}
    if flat.target is not None:
        model.cutoff, stop = flat.target + 0.5, {"max_solutions": 1}
    started = time.perf_counter()
    status = model.optimize(max_seconds=seconds, **stop)
    elapsed = time.perf_counter() - started
    values = [variable.x for variable in variables] if model.num_solutions else None
    return Run(elapsed, status == mip.OptimizationStatus.OPTIMAL, values, model.objective_bound)


def highs(flat: Flat, seconds: float) -> Run:
    import highspy

    solver, model, columns = highspy.Highs(), highspy.HighsLp(), flat.matrix.tocsc()
    options = {"output_flag": False, "threads": 1, "time_limit": float(seconds), "mip_rel_gap": 0.0}
    if flat.target is not None:
        options["objective_target"] = flat.target + 0.5
    for name, value in options.items():
        solver.setOptionValue(name, value)
    model.num_row_, model.num_col_ = columns.shape
    model.col_cost_, model.col_lower_, model.col_upper_ = flat.costs, flat.lower, flat.upper
    model.row_lower_, model.row_upper_ = flat.row_lower, flat.row_upper
    model.a_matrix_.start_, model.a_matrix_.index_, model.a_matrix_.value_ = (
        columns.indptr,
        columns.indices,
        columns.data,
    )
    model.integrality_ = [highspy.HighsVarType.kInteger] * len(flat.costs)
    solver.passModel(model)
    started = time.perf_counter()
    solver.run()
    elapsed, solution = time.perf_counter() - started, solver.getSolution()
    optimal = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    values = list(solution.col_value) if solution.value_valid else None
    return Run(elapsed, optimal, values, solver.getInfo().mip_dual_bound)


def cpsat(flat: Flat, seconds: float) -> Run:
    from ortools.sat.python import cp_model

    def whole(value: float, endless: int) -> int:
        return int(np.clip(value, -endless, endless))

    class StopAtTarget(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            if flat.target is not None and self.objective_value <= flat.target:
                self.stop_search()

    model, solver, total = cp_model.CpModel(), cp_model.CpSolver(), cp_model.LinearExpr.weighted_sum
    ranges = zip(flat.lower, flat.upper, strict=True)
    variables = [model.new_int_var(whole(low, 10**9), whole(high, 10**9), "") for low, high in ranges]
    for members, weights, low, high in flat.rows():
        activity = total([variables[j] for j in members], [int(weight) for weight in weights])
        model.add_linear_constraint(activity, whole(low, 2**60), whole(high, 2**60))
    model.minimize(total(variables, [int(cost) for cost in flat.costs]))
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, seconds
    started = time.perf_counter()
    status = solver.solve(model, StopAtTarget())
    elapsed = time.perf_counter() - started
    values = list(solver.response_proto.solution) if status in (cp_model.OPTIMAL, cp_model.FEASIBLE) else None
    return Run(elapsed, status == cp_model.OPTIMAL, values, solver.best_objective_bound)


def race(path: Path, peer: str, seconds: float, lp_bound: str | None) -> dict:
    """Seconds to the promise, or None, and the relative gap that is left. With `lp_bound`, by the widened route."""
    program = parse_request(loads(path.read_bytes())).program
    objective = program.objective
    target = None if lp_bound is None else math.floor(objective.cost(Fraction(lp_bound) * objective.sign))
    run = {"cbc": cbc, "highs": highs, "cpsat": cpsat}[peer](flatten(program, target), seconds)
    point = None if run.values is None else Point(np.rint(run.values).astype(np.int64))
    if point is None or not (is_allowed(program, point) and within_tolerance(program, point)):
        return {"seconds": None, "gap": None}
    cost = objective.cost(program.value(point))
    kept = (run.optimal if target is None else cost <= target) and run.seconds <= seconds
    usable = run.bound is not None and abs(run.bound) < 1e30
    gap = 0.0 if run.optimal else abs(float(cost) - run.bound) / max(1, abs(float(cost))) if usable else None
    return {"seconds": run.seconds if kept else None, "gap": gap}


if __name__ == "__main__":
    file, name, limit, *bound = sys.argv[1:]
    print("\n" + json.dumps(race(Path(file), name, float(limit), bound[0] if bound else None)))
