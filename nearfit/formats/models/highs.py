"""The child process that reads an MPS or LP file with HiGHS: the file on stdin, `answer.json` in the given folder."""

import math
import re
import sys
from pathlib import Path
from typing import Any

import highspy
import numpy as np

from nearfit.errors import InvalidRequest
from nearfit.formats.json import dumps
from nearfit.formats.models.doubles import INFINITY
from nearfit.formats.models.linear import LinearModel, to_problem
from nearfit.formats.models.lp import prepare_lp
from nearfit.formats.models.lp_names import restored
from nearfit.formats.models.mps import prepare_mps, unsupported
from nearfit.formats.text import decode

_SMALLEST_ENTRY = 1e-12  # the least that HiGHS can be set to keep
# After any other warning, HiGHS has left something out.
_HARMLESS = re.compile(
    r"not integer|ignored 0 duplicate values and \d+ fractional|coefficients are summed|inconsistent bounds"
    r"|have the same name|No objective row"
)
_PYOMO_CONSTANT = "ONE_VAR_CONSTANT"


def read(text: str, file_format: str, folder: Path) -> dict[str, Any]:
    return to_problem(_read_model(text, file_format, folder))


def _read_model(text: str, file_format: str, folder: Path) -> LinearModel:
    prepared = prepare_mps(text) if file_format == "mps" else prepare_lp(text)
    path = folder / f"model.{file_format}"
    path.write_text("\n".join(prepared.lines) + "\n", encoding="utf-8")
    model = _read_with_highs(path)
    prepared.complete(model)
    _fold_pyomo_constant(model)
    return model


def _read_with_highs(path: Path) -> LinearModel:
    highs = highspy.Highs()
    log: list[str] = []
    highs.setOptionValue("log_to_console", False)
    highs.setOptionValue("small_matrix_value", _SMALLEST_ENTRY)
    highs.setOptionValue("large_matrix_value", INFINITY)
    highs.cbLogging.subscribe(lambda event: log.append(event.message))
    status = highs.readModel(str(path))
    for message in log:
        if message.startswith("ERROR") or (message.startswith("WARNING") and not _HARMLESS.search(message)):
            raise InvalidRequest("", _reworded(restored(message), path))
    if status == highspy.HighsStatus.kError:
        raise InvalidRequest("", "HiGHS cannot read the model")

    lp = highs.getLp()
    types = [int(variable_type) for variable_type in lp.integrality_] or [0] * lp.num_col_
    costs = [float(cost) for cost in lp.col_cost_]
    if highs.getModel().hessian_.dim_:
        raise unsupported("quadratic terms")
    if not types:
        raise InvalidRequest("", "the model has no variables")
    if max(types) > int(highspy.HighsVarType.kInteger):
        raise unsupported("semi-continuous variables")
    if not all(map(math.isfinite, [*costs, lp.offset_])):
        raise InvalidRequest("", f"a cost of {INFINITY:g} or more counts as infinite; a JSON request can hold it")
    matrix = lp.a_matrix_  # by column
    return LinearModel(
        sense="max" if lp.sense_ == highspy.ObjSense.kMaximize else "min",
        objective=costs,
        offset=lp.offset_,
        lower=list(lp.col_lower_),
        upper=list(lp.col_upper_),
        integer=[bool(variable_type) for variable_type in types],
        variable_names=list(lp.col_names_),
        row_lower=list(lp.row_lower_),
        row_upper=list(lp.row_upper_),
        row_names=["" if name.startswith("HiGHS_R") else name for name in lp.row_names_] or [""] * lp.num_row_,
        rows=np.array(matrix.index_, dtype=np.int64),
        columns=np.repeat(np.arange(lp.num_col_), np.diff(matrix.start_)),
        values=np.array(matrix.value_, dtype=np.float64),
    )


def _reworded(message: str, path: Path) -> str:
    """HiGHS's message on one line, with the line's number and without the scratch file's name."""
    if "at/below tolerance" in message:
        return f"a coefficient of {_SMALLEST_ENTRY:g} or less would be dropped; scale its row, or use a JSON request"
    if "at/above tolerance" in message:
        return f"a coefficient of {INFINITY:g} or more counts as infinite; a JSON request can hold it"
    cause = message.partition(":")[2].strip().partition("\n")[0].replace(str(path), "the file")[:300]
    cause = cause.replace("is ignored", "would be ignored")
    place = re.search(r"--> .*:(\d+):\d+", message)
    advice = re.search(r"= help: (.*)", message)
    return (f"line {place[1]}: " if place else "") + cause + (f"; {advice[1]}" if advice else "")


def _fold_pyomo_constant(model: LinearModel) -> None:
    """Pyomo writes the offset as the cost of a variable that is 1. In MPS a row holds it there, and a row can bend."""
    if not model.variable_names or _PYOMO_CONSTANT not in model.variable_names:
        return
    column = model.variable_names.index(_PYOMO_CONSTANT)
    if f"c_e_{_PYOMO_CONSTANT}" in model.row_names and model.lower[column] <= 1 <= model.upper[column]:
        row = model.row_names.index(f"c_e_{_PYOMO_CONSTANT}")
        entries = model.rows == row
        only_entry = (model.columns[entries].tolist(), model.values[entries].tolist()) == ([column], [1])
        if only_entry and model.row_lower[row] == model.row_upper[row] == 1:
            model.lower[column] = model.upper[column] = 1
            model.row_lower[row], model.row_upper[row] = -math.inf, math.inf
            model.rows, model.columns, model.values = (a[~entries] for a in (model.rows, model.columns, model.values))
    unused = column not in model.columns and not model.offset and len(model.objective) > 1
    if unused and model.lower[column] == model.upper[column] == 1:
        model.offset = model.objective.pop(column)
        del model.lower[column], model.upper[column], model.integer[column], model.variable_names[column]
        model.columns -= model.columns > column


def main(file_format: str, codec: str, folder: str) -> None:
    answer: dict[str, Any]
    try:
        model = _read_model(decode(sys.stdin.buffer.read(), codec), file_format, Path(folder))
        answer = {"problem": to_problem(model), "notes": model.notes, "warnings": model.warnings}
        answer["doubtful_sense"] = model.doubtful_sense
    except InvalidRequest as error:
        answer = {"path": error.errors[0].path, "error": error.errors[0].message}
    Path(folder, "answer.json").write_bytes(dumps(answer))
