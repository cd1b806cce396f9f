"""The second checker's reading of what each row is allowed, from docs/requests.md. It imports no Nearfit."""

import re
from fractions import Fraction

from tests.nearfit.certificate.second_kinds import minimised, own_program, without_ranges
from tests.nearfit.certificate.second_logic import logic_rows
from tests.nearfit.certificate.second_program import exact


def own_tolerances(request, program, logic):
    """The request's value for each row that it gives one."""
    problem, given = request["problem"], request.get("tolerances")
    if problem["kind"] == "ip":
        problem, sources = without_ranges(problem)
    else:
        sources = range(len(problem.get("rhs", problem.get("capacities", problem.get("times", [[]])[0]))))
    noun = {"knapsack": "capacity", "assignment": "machine", "makespan": "machine"}.get(problem["kind"], "row")
    names = problem.get("row_names") or problem.get("machine_names") or [f"{noun} {i}" for i in sources]
    if isinstance(given, list):
        values = {row: given[source] for row, source in enumerate(sources)}
    else:
        given, values = {"*": given} if isinstance(given, str) else given or {}, {}
        for key in sorted(given, key=lambda key: ("*" not in key and "?" not in key, len(key.replace("*", "")))):
            fits = re.compile(re.escape(key).replace(r"\*", ".*").replace(r"\?", ".") + r"( \((lower|upper)\))?")
            rows = [row for row, name in enumerate(names) if fits.fullmatch(name)]
            amounts = [row for row in rows if row not in logic]
            skips_logic = key == "*" or (amounts and ("*" in key or "?" in key))
            values |= dict.fromkeys(amounts if skips_logic else rows, given[key])
    return {
        row: exact(value[:-1]) / 100 * abs(program.rhs[row]) if str(value).endswith("%") else exact(value)
        for row, value in values.items()
        if value is not None
    }


def largest_entries(problem, program):
    rows = [[] for _ in program.rhs]
    if problem["kind"] == "choice":
        rows = [[entry for block in problem["blocks"] for entry in block["linking"][i]] for i in range(len(rows))]
    elif problem["kind"] == "makespan":
        rows[: len(problem["times"][0])] = zip(*problem["times"], strict=True)
    else:
        for column in program.columns:
            for i, entry in column.entries.items():
                rows[i].append(entry)
    return [max((abs(exact(entry, 0)) for entry in row), default=0) for row in rows]


def allowances(request):
    """For each row of the certificate: its tolerance, what it is allowed, and the reason or None."""
    problem, kind, scale = request["problem"], request["problem"]["kind"], request.get("scale")
    _, program = minimised(own_program(problem), problem)
    logic = {} if kind == "makespan" else logic_rows(program, kind in ("knapsack", "assignment"))
    own, largest = own_tolerances(request, program, logic), largest_entries(problem, program)
    if kind == "makespan" or problem.get("exact_local"):
        first_hard = len(problem["times"][0] if kind == "makespan" else problem["rhs"])
        own |= dict.fromkeys(range(first_hard, len(largest)), 0)
    epsilon, delta = exact(request.get("epsilon"), Fraction(1, 20)), max(largest, default=0)
    basis = scale if scale not in (None, "auto") else "rhs" if kind == "nfold" else "matrix"
    default = scale == "auto" or (scale is None and request.get("method") != "paper")
    found = []
    for row, size in enumerate(largest):
        tolerance = allowed = own.get(
            row, epsilon * {"matrix": delta, "row": size, "rhs": abs(program.rhs[row])}[basis]
        )
        if row not in own and row in logic:
            allowed = 0
        elif row not in own and default and kind in ("ip", "knapsack", "choice") and size < delta / 2:
            allowed = epsilon * size
        reason, limit = logic.get(row, "own units"), program.rhs[row]
        signs = {number > 0 for number in (limit, *(column.entries.get(row) for column in program.columns)) if number}
        can_be_capped = default and row not in own and kind not in ("makespan", "nfold")
        if can_be_capped and len(signs) < 2 and epsilon * abs(limit) < allowed:
            allowed, reason = epsilon * abs(limit), "small limit"
        tolerance = allowed if scale == "auto" else tolerance
        found.append((tolerance, allowed, reason if allowed < tolerance else None))
    return found


def bends(request):
    """What each row is allowed, but 0 for the machines of a makespan."""
    problem = request["problem"]
    machines = len(problem["times"][0]) if problem["kind"] == "makespan" else 0
    return [0 if i < machines else allowed for i, (_, allowed, _) in enumerate(allowances(request))]
