"""A checker of proofs and of what may bend, written from docs/proofs.md and requests.md. It imports no Nearfit."""

import itertools
import math
import re
from dataclasses import dataclass, field, replace
from fractions import Fraction

from tests.nearfit.certificate.second_logic import logic_rows

INF = math.inf


class Rejected(Exception):
    """The proof does not show the claim."""


def require(condition, reason):
    if not condition:
        raise Rejected(reason)


def exact(value, missing=None):
    return missing if value in (None, "inf", "-inf") else Fraction(str(value))


def each(value, count):
    return list(value) if isinstance(value, list) else [value] * count


def dot(left, right):
    return sum(exact(a) * exact(b) for a, b in zip(left, right, strict=True))


def gcd(values):
    """The largest rational that divides every value, or 1 if all are 0."""
    common = math.lcm(*(value.denominator for value in values))
    return Fraction(math.gcd(*(int(value * common) for value in values)), common) or Fraction(1)


@dataclass
class Column:
    """An option is an integer column with a `block`. It is allowed while its upper bound is 1."""

    cost: Fraction
    entries: dict
    lower: Fraction | float = 0
    upper: Fraction | float = 1
    integer: bool = True
    block: int | None = None


@dataclass
class Program:
    relations: list
    rhs: list
    columns: list = field(default_factory=list)
    blocks: int = 0
    offset: Fraction = Fraction(0)
    leeway: dict = field(default_factory=dict)
    """By row: how far an equality may lie from its right-hand side."""

    def add(self, cost, entries, *domain, block=None):
        entries = {row: exact(entry) for row, entry in entries if exact(entry)}
        self.columns.append(Column(exact(cost), entries, *domain, block=block))

    def add_block(self, options):
        for cost, entries in options:
            self.add(cost, entries, block=self.blocks)
        self.blocks += 1

    def step(self):
        costed = [column for column in self.columns if column.cost]
        return gcd([column.cost for column in costed]) if all(column.integer for column in costed) else None

    def domain(self):
        return [
            (inwards(c.lower, math.ceil), inwards(c.upper, math.floor)) if c.integer else (c.lower, c.upper)
            for c in self.columns
        ]


def inwards(bound, rounding):
    return bound if abs(bound) == INF else rounding(bound)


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
    return program


def own_program(problem):
    builders = {build.__name__: build for build in (ip, knapsack, choice, nfold, assignment, makespan)}
    return builders[problem["kind"]](problem)


def minimised(program, problem):
    sign = -1 if problem["kind"] == "knapsack" or problem.get("sense") == "max" else 1
    return sign, replace(program, columns=[replace(column, cost=sign * column.cost) for column in program.columns])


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
        tolerance = allowed if scale == "auto" else tolerance
        found.append((tolerance, allowed, logic.get(row, "own units") if allowed < tolerance else None))
    return found


def activities(problem, solution):
    """Each row's value at a solution. A machine of a `makespan` has its load."""
    program = own_program(problem)
    if problem["kind"] == "choice":
        pairs = list(zip(problem["blocks"], solution, strict=True))
        return [sum(dot(block["linking"][i], x) for block, x in pairs) for i in range(len(program.rhs))]
    if problem["kind"] in ("assignment", "makespan"):
        jobs = zip(problem.get("sizes") or problem["times"], solution, strict=True)
        values = [int(i == machine) for job, machine in jobs for i, size in enumerate(job) if size is not None]
    else:
        values = [x for block in solution for x in block] if problem["kind"] == "nfold" else solution
    pairs = list(zip(program.columns, map(exact, values), strict=False))
    return [sum(column.entries.get(i, 0) * x for column, x in pairs) for i in range(len(program.rhs))]


def check_rows(request, result):
    """Raise Rejected unless the rows state what they are allowed, and the solution keeps to that."""
    problem, rows, true = request["problem"], result["certificate"]["rows"], allowances(request)
    stated = [(exact(row["tolerance"]), exact(row["allowed"]), row.get("reason")) for row in rows]
    require(stated == true, "the rows do not state what they are allowed")
    program, machines = own_program(problem), len(problem["times"][0]) if problem["kind"] == "makespan" else 0
    for i, activity in enumerate(activities(problem, result["solution"])):
        if i >= machines or result["outcome"] == "certified":
            excess = activity - (exact(result["certificate"]["bound"]) if i < machines else program.rhs[i])
            miss = {"<=": excess, ">=": -excess, "==": abs(excess)}[program.relations[i]]
            require(miss <= true[i][1], "a row bends more than it is allowed")


def pick_one(program, request):
    tolerances = [allowed for _, allowed, _ in allowances(request)]
    domain, block_of, emptied = program.domain(), {}, []
    for i, rhs in enumerate(program.rhs):
        members = {j: column for j, column in enumerate(program.columns) if i in column.entries}
        if program.relations[i] != "==" or len(members) < 2 or exact(tolerances[i]) or block_of.keys() & members:
            continue
        if all(c.entries[i] == rhs and c.integer and domain[j][0] == 0 < domain[j][1] for j, c in members.items()):
            block_of |= dict.fromkeys(members, len(emptied))
            emptied.append(i)
    options = [replace(program.columns[j], lower=0, upper=1, block=block) for j, block in block_of.items()]
    for column in options:
        column.entries = {row: entry for row, entry in column.entries.items() if row not in emptied}
    columns = options + [column for j, column in enumerate(program.columns) if j not in block_of]
    rhs = [0 if i in emptied else value for i, value in enumerate(program.rhs)]
    return replace(program, columns=columns, blocks=len(emptied), rhs=rhs)


def lowered_bounds(block, packing, local):
    bounds = uppers(block)

    def lower_by(row, rhs):
        room = rhs - sum(entry * bound for entry, bound in zip(row, bounds, strict=True) if entry < 0)
        for j, entry in enumerate(row):
            if entry > 0 and room < INF:
                bounds[j] = max(0, min(bounds[j], room // entry))

    for row, _, rhs in packing:
        lower_by(row, rhs)
    for row, relation, rhs in local * 3:
        if relation != ">=":
            lower_by(row, rhs)
        if relation != "<=":
            lower_by([-entry for entry in row], -rhs)
    return bounds


def split(bound, entries, tolerances, size):
    """The values of a variable's major part, and the upper bound of its minor part."""
    ratios = [tolerance / (size * abs(entry)) for entry, tolerance in zip(entries, tolerances, strict=True) if entry]
    if not ratios or bound <= min(ratios):
        return range(1), bound
    require(bound < INF, "a block has endless options")
    stride = max(1, min(ratios) // 2)
    most = (bound - stride + 1) // stride
    return range(0, stride * most + 1, stride), bound - stride * most


def block_options(request, exact_options):
    problem = request["problem"]
    program, minor_parts = linking_rows(problem), []
    local_allowed = iter(allowances(request)[len(program.rhs) :])
    packing_rows = [
        i
        for i, relation in enumerate(program.relations)
        if relation != ">=" and all(exact(entry) >= 0 for block in problem["blocks"] for entry in block["linking"][i])
    ]
    for block in problem["blocks"]:
        local, size = local_rows(block), len(block["objective"])
        packing = [([*map(exact, block["linking"][i])], "<=", program.rhs[i]) for i in packing_rows]
        tolerances = [Fraction(0 if exact_options else next(local_allowed)[1]) for _ in local]
        bounds = lowered_bounds(block, packing, local)
        parts = [split(bounds[j], [row[j] for row, _, _ in local], tolerances, size) for j in range(size)]
        order, vectors = sorted(range(size), key=lambda j, parts=parts: len(parts[j][0])), []
        for values in itertools.product(*(parts[j][0] for j in order)):
            vector = [values[order.index(j)] for j in range(size)]
            filled = [value + minor for value, (_, minor) in zip(vector, parts, strict=True)]
            if all(dot(row, vector) <= rhs for row, relation, rhs in packing + local if relation != ">=") and all(
                sum(a * x for a, x in zip(row, filled, strict=True) if a) >= rhs
                for row, relation, rhs in local
                if relation != "<="
            ):
                vectors.append(vector)
        program.add_block(option(block, vector) for vector in vectors)
        minor_parts += [(block, j, minor) for j, (_, minor) in enumerate(parts) if minor]
    for block, j, minor in minor_parts:
        program.add(block["objective"][j], enumerate(row[j] for row in block["linking"]), 0, minor)
    return program


def least(rate, lower, upper):
    return rate and rate * (lower if rate > 0 else upper)


class Floor:
    """The least value of y·b + r·x over a domain, as a finite part and a count of terms that are −∞."""

    def __init__(self, program, domain, weight, multipliers):
        require(len(multipliers) == len(program.rhs), "the multipliers do not match the rows")
        signs = [{"<=": -1, "==": 0, ">=": 1}[relation] for relation in program.relations]
        require(weight >= 0 and all(s * y >= 0 for s, y in zip(signs, multipliers, strict=True)), "a wrong sign")
        self.columns, self.domain = program.columns, domain
        self.rates = [weight * c.cost - sum(multipliers[i] * a for i, a in c.entries.items()) for c in self.columns]
        self.cheapest, terms = [INF] * program.blocks, []
        for column, rate, (lower, upper) in zip(self.columns, self.rates, domain, strict=True):
            if column.block is None:
                terms.append(INF if lower > upper else least(rate, lower, upper))
            elif upper:
                self.cheapest[column.block] = min(self.cheapest[column.block], rate)
        terms += self.cheapest
        self.finite = dot(multipliers, program.rhs) + sum(term for term in terms if abs(term) < INF)
        self.finite -= sum(abs(multipliers[i]) * leeway for i, leeway in program.leeway.items())
        self.endless = terms.count(-INF)
        self.value = INF if INF in terms else -INF if self.endless else self.finite

    def tightened(self, limit, inclusive):
        """Drop what would alone lift the floor above the limit, or to it if `inclusive`."""
        domain = []
        for column, rate, (lower, upper) in zip(self.columns, self.rates, self.domain, strict=True):
            own = least(rate, lower, upper) if column.block is None else self.cheapest[column.block]
            if self.endless == (own == -INF):
                room = limit - self.finite + (0 if own == -INF else own)
                if column.block is not None:
                    upper = 0 if rate > room or (inclusive and rate == room) else upper
                elif rate:
                    edge = room / abs(rate)
                    if column.integer:
                        edge = math.ceil(edge) - 1 if inclusive else math.floor(edge)
                    lower, upper = (lower, min(upper, edge)) if rate > 0 else (max(lower, -edge), upper)
            domain.append((lower, upper))
        return domain


def add_sums(program, domain, sums):
    """The program and the domain, with a column and a row for each sum."""
    columns, ranges = [replace(column, entries=dict(column.entries)) for column in program.columns], []
    for row, text in enumerate(sums, len(program.rhs)):
        lower = upper = 0
        for j, weight in (map(int, term.split("*")) for term in text.split()):
            require(0 <= j < len(domain) and columns[j].integer, "a sum's term is no integer column")
            columns[j].entries[row] = columns[j].entries.get(row, 0) + weight
            lower, upper = lower + least(weight, *domain[j]), upper - least(-weight, *domain[j])
        columns.append(Column(Fraction(0), {row: -1}))
        ranges.append((lower, upper))
    relations, rhs = program.relations + ["=="] * len(sums), program.rhs + [0] * len(sums)
    return replace(program, columns=columns, relations=relations, rhs=rhs), domain + ranges


def children(program, domain, j, value):
    require(0 <= j < len(domain) and program.columns[j].integer, "a branch on no integer column")
    first, second, block = list(domain), list(domain), program.columns[j].block
    if block is None:
        lower, upper = domain[j]
        first[j], second[j] = (lower, min(upper, value)), (max(lower, value + 1), upper)
    else:
        for k, column in enumerate(program.columns):
            if column.block == block:
                (first if j <= k <= j + value else second)[k] = (0, 0)
    return [first, second]


def check_tree(program, proof, bound):
    """`bound` is without the offset, and None for infeasibility. The stack holds None for a node that is done."""
    scales, step = [*map(exact, proof["scales"])], program.step()
    require(len(scales) == 1 + len(program.rhs), "the scales do not match the rows")
    sums = proof.get("sums", [])
    lines = [[*map(int, line.split())] for line in proof["multipliers"]]
    require(all(len(line) == len(scales) + len(sums) for line in lines), "a line of the wrong length")
    lines = [[a * b for a, b in zip(line, scales + [1] * len(sums), strict=True)] for line in lines]
    too_good = 0 if bound is None else bound if step is None else (math.ceil(bound / step) - 1) * step
    stack, in_trunk = [program.domain()], True
    for node in proof["nodes"]:
        require(stack, "nodes after the end of the tree")
        (index, *action), domain = node.split(), stack.pop()
        if domain is not None and in_trunk and action != ["+"]:
            (program, domain), in_trunk = add_sums(program, domain, sums), False
        if domain is not None:
            require(0 <= int(index) < len(lines), "no such line")
            weight, *multipliers = lines[int(index)]
            require(bound is not None or weight == 0, "infeasibility rests on the objective")
            floor = Floor(program, domain, weight, multipliers[: len(program.rhs)])
            limit, inclusive = weight * too_good, step is None and weight > 0
            if floor.value > limit or (inclusive and floor.value == limit):
                domain = None
            else:
                domain = floor.tightened(limit, inclusive)
                domain = None if any(lower > upper for lower, upper in domain) else domain
        if domain is None or action == ["+"]:
            stack += [domain] * len(action)
        else:
            require(action, "a leaf stays open")
            stack += reversed(children(program, domain, *map(int, action)))
    require(not stack, "the tree ends early")


def check_dual(program, multipliers, bound, machines):
    weight, step = -sum(multipliers[:machines]) if machines else 1, program.step()
    require(bound is not None and weight > 0, "the multipliers prove no bound")
    floor = Floor(program, program.domain(), weight, multipliers).value
    if abs(floor) < INF:
        floor = floor / weight if step is None else math.ceil(floor / weight / step) * step
    require(floor >= bound, "the multipliers prove a weaker bound")


def check_prices(program, prices, bound, machines):
    """Each knapsack keeps the most profit for each size that it can reach."""
    require(bound is not None and len(prices) == program.blocks, "the prices do not fit")
    options = program.columns[:-1] if machines else program.columns
    too_good, packed = (math.ceil(bound / program.step()) - 1) * program.step(), {}
    for column in options:
        entries = [(i, entry) for i, entry in column.entries.items() if not machines or i < machines]
        require(column.block is not None and len(entries) <= 1, "the rows are no separate knapsacks")
        row, size = entries[0] if entries else (0, 0)
        require(size >= 0 and (not entries or program.relations[row] == "<="), "a row is no knapsack")
        best, capacity = packed.setdefault(row, {0: 0}), max(0, too_good if machines else program.rhs[row])
        for used, profit in list(best.items()):
            if used + size <= capacity:
                best[used + size] = max(best.get(used + size, -INF), profit + prices[column.block] - column.cost)
    least_cost = sum(prices) - sum(max(best.values()) for best in packed.values())
    require(least_cost > (0 if machines else too_good), "the prices prove a weaker bound")


def bends(request):
    """What each row is allowed, but 0 for the machines of a makespan."""
    problem = request["problem"]
    machines = len(problem["times"][0]) if problem["kind"] == "makespan" else 0
    return [0 if i < machines else allowed for i, (_, allowed, _) in enumerate(allowances(request))]


def stride(program, i):
    """The row's activity is always a multiple of this. None where it has a continuous variable."""
    members = [column for column in program.columns if i in column.entries]
    return gcd([column.entries[i] for column in members]) if all(column.integer for column in members) else None


def widened(program, amounts):
    rhs, leeway = list(program.rhs), dict(program.leeway)
    for i, amount in enumerate(amounts):
        if not amount:
            continue
        reach, unit, relation = amount + leeway.get(i, 0), stride(program, i), program.relations[i]
        lower, upper = rhs[i] - reach, rhs[i] + reach
        if unit and (relation != "==" or math.ceil(lower / unit) <= math.floor(upper / unit)):
            lower, upper = math.ceil(lower / unit) * unit, math.floor(upper / unit) * unit
        rhs[i] = {"<=": upper, ">=": lower, "==": (lower + upper) / 2}[relation]
        if relation == "==":
            leeway[i] = (upper - lower) / 2
    return replace(program, rhs=rhs, leeway=leeway)


def check(request, proof, bound, share=0):
    """Raise Rejected unless no point within the share beats `bound`, or, with a bound of None, unless there is none."""
    problem, kind = request["problem"], request["problem"]["kind"]
    if proof["kind"] != "restated":
        program = own_program(problem)
    elif (kind, proof["form"]) == ("ip", "pick_one"):
        program, proof = pick_one(ip(problem), request), proof["proof"]
    else:
        require(kind == "nfold" and proof["form"] in ("exact_options", "major_options"), "no such form")
        require(not share, "the form leaves out points that bend")
        program, proof = block_options(request, proof["form"] == "exact_options"), proof["proof"]
    program = widened(program, [share * allowed for allowed in bends(request)]) if share else program
    sign, program = minimised(program, problem)
    machines = len(problem["times"][0]) if kind == "makespan" else 0
    bound = None if bound is None else sign * (exact(bound) - program.offset)
    if proof["kind"] == "tree":
        return check_tree(program, proof, bound)
    if proof["kind"] == "knapsacks":
        return check_prices(program, [*map(exact, proof["prices"])], bound, machines)
    require(proof["kind"] in ("dual", "farkas"), "nothing to check")
    multipliers = [*map(exact, proof["multipliers"])]
    if proof["kind"] == "dual":
        return check_dual(program, multipliers, bound, machines)
    return require(Floor(program, program.domain(), 0, multipliers).value > 0, "the floor is not above 0")
