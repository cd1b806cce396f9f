"""The second checker's program for each kind, from docs/proofs.md. It imports no Nearfit."""

from dataclasses import replace

from tests.nearfit.certificate.second_program import INF, Program, dot, each, exact, gcd


def linking_rows(problem):
    return Program(each(problem.get("relations") or "==", len(problem["rhs"])), [*map(exact, problem["rhs"])])


def without_ranges(problem):
    """An `ip` with two rows for each range, and for each of its rows the position and the name that the user gave."""
    count = len(problem["rhs"])
    names = problem.get("row_names") or [f"row {i}" for i in range(count)]
    rows = []
    for i, (relation, rhs) in enumerate(
        zip(each(problem.get("relations") or "==", count), problem["rhs"], strict=True)
    ):
        halves = (
            [(">=", rhs[0], " (lower)"), ("<=", rhs[1], " (upper)")] if isinstance(rhs, list) else [(relation, rhs, "")]
        )
        halves = [half for half in halves if exact(half[1]) is not None]
        rows += [(i, sign, limit, names[i] + suffix * (len(halves) > 1)) for sign, limit, suffix in halves]
    sources, relations, rhs, full_names = ([row[k] for row in rows] for k in range(4))
    return problem | {"relations": relations, "rhs": rhs, "row_names": full_names}, sources


def ip(problem):
    height, (problem, sources) = len(problem["rhs"]), without_ranges(problem)
    program, costs, matrix = linking_rows(problem), problem["objective"], problem["matrix"]
    program.offset = exact(problem.get("offset"), 0)
    if isinstance(matrix, dict):
        triplets = zip(matrix["rows"], matrix["columns"], matrix["values"], strict=True)
        matrix = [[0] * len(costs) for _ in range(height)]
        for row, column, value in triplets:
            matrix[row][column] += exact(value)
    defaults = {"lower": 0, "upper": None, "integer": True}
    domains = zip(*(each(problem.get(name, default), len(costs)) for name, default in defaults.items()), strict=True)
    for j, (lower, upper, integer) in enumerate(domains):
        entries = enumerate(matrix[i][j] for i in sources)
        program.add(costs[j], entries, exact(lower, -INF), exact(upper, INF), integer is not False)
    return program


def knapsack(problem):
    fields = {"objective": problem["profits"], "matrix": problem["weights"], "rhs": problem["capacities"]}
    return ip(fields | {"relations": "<=", "upper": problem.get("copies", 1)})


def option(block, vector):
    return dot(block["objective"], vector), enumerate(dot(row, vector) for row in block["linking"])


def choice(problem):
    program = linking_rows(problem)
    for block in problem["blocks"]:
        size = len(block["objective"])
        vectors = block.get("options") or [[int(i == j) for j in range(size)] for i in range(size)]
        program.add_block(option(block, vector) for vector in vectors)
    return program


def local_rows(block):
    matrix = block.get("local") or []
    relations = each(block.get("local_relations") or "==", len(matrix))
    return [([*map(exact, row)], relations[i], exact(block["local_rhs"][i])) for i, row in enumerate(matrix)]


def uppers(block):
    return [exact(upper, INF) for upper in each(block.get("upper"), len(block["objective"]))]


def nfold(problem):
    program = linking_rows(problem)
    for block in problem["blocks"]:
        local = local_rows(block)
        for j, upper in enumerate(uppers(block)):
            own = enumerate((row[j] for row, _, _ in local), len(program.rhs))
            program.add(block["objective"][j], [*enumerate(row[j] for row in block["linking"]), *own], 0, upper)
        program.relations += [relation for _, relation, _ in local]
        program.rhs += [rhs for _, _, rhs in local]
    return program


def assignment(problem):
    program = Program(["<="] * len(problem["capacities"]), [*map(exact, problem["capacities"])])
    for sizes, costs in zip(problem["sizes"], problem["costs"], strict=True):
        program.add_block((costs[i], [(i, size)]) for i, size in enumerate(sizes) if size is not None)
    return program


def makespan(problem):
    jobs, machines = problem["times"], len(problem["times"][0])
    budget = [] if problem.get("budget") is None else [exact(problem["budget"])]
    program = Program(["<="] * (machines + len(budget)), [0] * machines + budget)
    for k, job in enumerate(jobs):
        program.add_block(
            (0, [(i, time), *((machines, problem["costs"][k][i]) for _ in budget)])
            for i, time in enumerate(job)
            if time is not None
        )
    times = [exact(time) for job in jobs for time in job if time is not None]
    unit, longest = gcd(times), min(sum(times), len(jobs) * max(times, default=0))
    program.add(unit, [(i, -unit) for i in range(machines)], 0, longest / unit)
    return replace(program, level=len(program.columns) - 1)


def own_program(problem):
    builders = {build.__name__: build for build in (ip, knapsack, choice, nfold, assignment, makespan)}
    return builders[problem["kind"]](problem)


def minimised(program, problem):
    sign = -1 if problem["kind"] == "knapsack" or problem.get("sense") == "max" else 1
    columns = [replace(column, cost=sign * column.cost) for column in program.columns]
    return sign, replace(program, columns=columns, offset=sign * program.offset)
