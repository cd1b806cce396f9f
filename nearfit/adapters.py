"""Ways in for models that are written for SciPy or python-mip."""

import math
import warnings
from collections.abc import Callable, Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
from scipy.optimize import Bounds, LinearConstraint
from scipy.sparse import coo_array, vstack

from nearfit.errors import InvalidRequest
from nearfit.formats.models.doubles import INFINITY
from nearfit.formats.models.linear import LinearModel, sides, to_problem
from nearfit.formats.models.mps import unsupported
from nearfit.result import Progress, Result

if TYPE_CHECKING:
    from nearfit.client import Options

_WITHOUT_EFFECT = ("disp", "presolve")


def milp(
    c: Any,
    *,
    integrality: Any = None,
    bounds: Any = None,
    constraints: Any = None,
    options: Mapping[str, Any] | None = None,
    on_progress: Callable[[Progress], object] | None = None,
    **settings: Unpack["Options"],
) -> Result:
    """Minimise `c @ x` subject to `lb <= A @ x <= ub`, with the arguments of `scipy.optimize.milp`.

    As in SciPy, variables are continuous and non-negative unless `integrality` and `bounds` say otherwise. Of
    `options`, only `time_limit` has an effect. The other keywords are those of `nearfit.solve`; `tolerances` has one
    value for each row of the constraints, which covers both its limits. SciPy's `x` and `fun` are the Result's
    `solution` and `objective`.

    >>> milp([-60, -100, -120], constraints=([[10, 20, 30]], 0, 49), integrality=1, bounds=(0, 1)).solution
    [0, 1, 1]
    """
    from nearfit.api import solve

    model = _scipy_model(c, integrality, bounds, constraints)
    for name, value in (options or {}).items():
        if name == "time_limit":
            if settings.get("time_limit") is None and value != math.inf:
                settings["time_limit"] = value
        elif name not in _WITHOUT_EFFECT:
            warnings.warn(f"nearfit.milp ignores the option {name!r}", RuntimeWarning, stacklevel=2)
    stated = len(model.row_names)
    _uncross_bounds(model)
    given = settings.get("tolerances")
    if isinstance(given, str) and given.endswith("%"):
        given = {"*": given}
    if isinstance(given, Mapping):
        settings["tolerances"] = {**given, **dict.fromkeys(model.row_names[stated:], 0)}
    elif given is not None or len(model.row_names) > stated:
        tolerances = _one_each("tolerances", given, stated, "row")
        settings["tolerances"] = [tolerances[side.source] if side.source < stated else 0 for side in sides(model)]
    return solve(to_problem(model), on_progress=on_progress, **settings)


def from_mip(model: Any) -> dict[str, Any]:
    """The `ip` problem of a python-mip `Model`, for `nearfit.solve` or `Client.solve`. The model is not changed.

    Names, sense, the objective's constant and bounds are kept. SOS constraints and a lazy-constraint generator are
    refused. python-mip gives no way to see what `add_lazy_constr` added: use `add_constr` for those.
    """
    import mip

    if not isinstance(model, mip.Model):
        raise InvalidRequest("model", f"must be a mip.Model, not a {type(model).__name__}")
    if not model.num_cols:
        raise InvalidRequest("model", "has no variables")
    if model.lazy_constrs_generator is not None:
        raise unsupported("a generator of lazy constraints")
    if _sos_count(model):
        raise unsupported("SOS constraints")

    rows: list[int] = []
    columns: list[int] = []
    values: list[float] = []
    row_lower: list[Any] = []
    row_upper: list[Any] = []
    for row, constraint in enumerate(model.constrs):
        try:
            expression = constraint.expr
        except (ValueError, mip.ParameterNotAvailable):  # as for a ranged row of a model that was read from a file
            raise InvalidRequest(
                "model",
                f"python-mip cannot give the row {constraint.name!r}; if it has a range, solve the model's file",
            ) from None
        rows += [row] * len(expression.expr)
        columns += [variable.idx for variable in expression.expr]
        values += expression.expr.values()
        row_lower.append(-math.inf if expression.sense == mip.LESS_OR_EQUAL else _limit(-expression.const))
        row_upper.append(math.inf if expression.sense == mip.GREATER_OR_EQUAL else _limit(-expression.const))
    return to_problem(
        LinearModel(
            sense="max" if model.sense == mip.MAXIMIZE else "min",
            objective=[variable.obj for variable in model.vars],
            offset=model.objective_const,
            lower=[_limit(variable.lb) for variable in model.vars],
            upper=[_limit(variable.ub) for variable in model.vars],
            integer=[variable.var_type != mip.CONTINUOUS for variable in model.vars],
            variable_names=[variable.name for variable in model.vars],
            row_lower=row_lower,
            row_upper=row_upper,
            row_names=[constraint.name for constraint in model.constrs],
            rows=np.array(rows, dtype=np.int64),
            columns=np.array(columns, dtype=np.int64),
            values=np.array(values, dtype=np.float64),
        )
    )


def _sos_count(model: Any) -> int:
    """python-mip has no public way to ask. Its HiGHS back end takes no SOS at all."""
    backend = type(model.solver).__name__
    if backend == "SolverCbc":
        from mip.cbc import cbclib

        return int(cbclib.Cbc_numberSOS(model.solver._model))
    return int(model.solver.get_int_attr("NumSOS")) if backend == "SolverGurobi" else 0


def _limit(value: Any) -> Any:
    """Solvers take a huge float, such as `finfo.max`, for no limit."""
    return math.copysign(math.inf, value) if isinstance(value, float) and abs(value) >= INFINITY else value


def _uncross_bounds(model: LinearModel) -> None:
    """SciPy calls a model with crossed bounds infeasible. A row in place of the upper bound lets us prove that."""
    crossed = [
        column
        for column, (lower, upper) in enumerate(zip(model.lower, model.upper, strict=True))
        if isinstance(lower, Real) and isinstance(upper, Real) and -math.inf < float(upper) and upper < lower
    ]
    model.rows = np.append(model.rows, len(model.row_names) + np.arange(len(crossed)))
    model.columns = np.append(model.columns, np.array(crossed, np.int64))
    model.values = np.append(model.values, np.ones(len(crossed)))
    for column in crossed:
        model.row_names.append(f"upper bound of variable {column}")
        model.row_lower.append(-math.inf)
        model.row_upper.append(model.upper[column])
        model.upper[column] = math.inf


def _scipy_model(c: Any, integrality: Any, bounds: Any, constraints: Any) -> LinearModel:
    if np.ndim(c) > 1 or not np.size(c):
        raise InvalidRequest("c", "must be a one-dimensional array with at least one cost")
    count = int(np.size(c))
    types = _one_each("integrality", 0 if integrality is None else integrality, count, "variable")
    if 2 in types or 3 in types:
        raise InvalidRequest("integrality", str(unsupported("semi-continuous variables")))
    if not set(types) <= {0, 1}:
        raise InvalidRequest("integrality", "must be 0 (continuous) or 1 (integer) for each variable")
    try:
        lower, upper = (bounds.lb, bounds.ub) if isinstance(bounds, Bounds) else (0, None) if bounds is None else bounds
    except (TypeError, ValueError):
        raise InvalidRequest("bounds", "must be a scipy.optimize.Bounds, or a pair of lower and upper bounds") from None

    parts = _linear_constraints(constraints, count)
    matrices: list[Any] = [coo_array((0, count)), *(coo_array(part.A) for part in parts)]
    matrix = coo_array(vstack(matrices))
    return LinearModel(
        sense="min",
        objective=_one_each("c", c, count, "variable"),
        offset=0,
        lower=[_limit(bound) for bound in _one_each("bounds", lower, count, "variable")],
        upper=[_limit(bound) for bound in _one_each("bounds", upper, count, "variable")],
        integer=[variable_type == 1 for variable_type in types],
        variable_names=None,
        row_lower=[_limit(limit) for part in parts for limit in np.ravel(part.lb).tolist()],
        row_upper=[_limit(limit) for part in parts for limit in np.ravel(part.ub).tolist()],
        row_names=[f"row {row}" for row in range(matrix.shape[0])],
        rows=matrix.row.astype(np.int64),
        columns=matrix.col.astype(np.int64),
        values=matrix.data.astype(np.float64),
    )


def _linear_constraints(constraints: Any, count: int) -> list[Any]:
    """SciPy takes one constraint, one `(A, lb, ub)`, or a sequence of either."""
    if constraints is None:
        return []
    try:
        given = [constraints] if isinstance(constraints, LinearConstraint) else list(constraints)
        try:
            parts = [_linear_constraint(given)] if len(given) == 3 else list(map(_linear_constraint, given))
        except (TypeError, ValueError):
            parts = list(map(_linear_constraint, given))
    except (TypeError, ValueError) as error:
        raise InvalidRequest("constraints", f"must be LinearConstraints or (A, lb, ub) tuples: {error}") from None
    for part in parts:
        if part.A.shape[1] != count:
            raise InvalidRequest("constraints", f"a matrix has {part.A.shape[1]} columns, but c has {count} costs")
    return parts


def _linear_constraint(given: Any) -> Any:
    if isinstance(given, LinearConstraint):
        return given
    return LinearConstraint(*map(_widened, given))


def _widened(values: Any) -> Any:
    """A narrow float means its own shortest decimal, which a plain cast to a double would lose."""
    if getattr(values, "dtype", None) not in (np.float16, np.float32):
        return values
    if hasattr(values, "tocoo"):
        entries = values.tocoo()
        return coo_array((_widened(entries.data), (entries.row, entries.col)), shape=entries.shape)
    return np.asarray(values).astype(str).astype(np.float64)


def _one_each(argument: str, values: Any, count: int, noun: str) -> list[Any]:
    try:
        listed: list[Any] = np.broadcast_to(np.asarray(_widened(values), dtype=object), count).tolist()
    except ValueError:
        raise InvalidRequest(argument, f"must be one value, or one a {noun} ({count})") from None
    return [int(value) if isinstance(value, bool | np.bool_) else value for value in listed]
