"""The second checker's program for a table, where docs/proofs.md gives all of it. It imports no Nearfit."""

from dataclasses import replace
from fractions import Fraction

from tests.nearfit.certificate.second_program import Program, gcd
from tests.nearfit.problems.rules.table_measures import Measure, kept_lines
from tests.nearfit.problems.rules.table_syntax import parse_objective

_SIDES = {"<=": ["<="], ">=": [">="], "==": ["=="], "between": [">=", "<="]}


def terms_of(job, stage):
    """An objective's weights, kinds and measures, with the weights of the value to minimise."""
    if not job.goals:
        return []
    if job.goals[stage].startswith("prefer"):
        return [(1, "prefer", None)]
    terms = parse_objective(job.goals[stage].partition(" ")[2])
    return [(job.signs[stage] * weight, kind, Measure(job, rule, rule.argument)) for weight, kind, rule in terms]


def adds_up(terms, forms=("count", "sum", "moves")):
    return all(kind == "total" and measure.form in forms for _, kind, measure in terms)


def is_plain(rule):
    return not (rule.soft or rule.premise or rule.some or rule.or_zero)


def varies(rule):
    """Whether a line's amount depends on its bin or its pair."""
    return "bin." in (rule.argument or "") or "pair." in (rule.argument or "") or bool(rule.conditions("pair"))


def is_specified(job):
    """Whether the first objective's program has no helper, and no row whose place the manual leaves open."""

    def has_known_rows(rule):
        if rule in job.given:
            return job.placing or rule.form != "together"
        return rule.soft or (rule.form in ("count", "sum", "mean", "balance") and is_plain(rule) and not varies(rule))

    forms = ("count", "sum", "moves")[: 2 + job.placing]
    has_known_costs = job.load_column() or adds_up(terms_of(job, 0), forms)
    return has_known_costs and job.whole and not (job.stock or job.several) and all(map(has_known_rows, job.rules))


def blocks_of(job):
    blocks = [{line} for line in range(len(job.lines))]
    for rule in (rule for rule in job.given if rule.form == "together"):
        for line in kept_lines(job, rule):
            joined = [block for block in blocks if block & {line, *job.fellows(rule, line)}]
            blocks = [block for block in blocks if block not in joined] + [set().union(*joined)]
    return sorted(map(sorted, blocks))


def kept_bins(job, line):
    """Those that `stay` and a pin give a line. None stands for a pin that leaves it out."""
    stays = any(rule.form == "stay" and line in kept_lines(job, rule) for rule in job.given)
    pin = job.pins.get(line, [])
    names = [job.today[line]] * (stays and job.today[line] != "") + (pin if isinstance(pin, list) else [pin])
    return {job.bin_names.index(name) if name in job.bin_names else None for name in names}


def is_open(job, line, at):
    """Whether `only`, `stay`, pins and the pairs let the line, taken by itself, go to that bin."""
    kept, pin = kept_bins(job, line), job.pins.get(line, "")
    if (job.upper[line] <= 1 and kept - {at}) or ((pin is None or isinstance(pin, list)) and at not in kept):
        return False
    only = [condition for rule in job.given if rule.form == "only" for condition in rule.where]
    return job.upper[line] > 0 and job.is_paired(line, at) and job.meets(only, line, at)


def least_bins(job, line):
    return max(job.lower[line], job.upper[line] <= 1 and bool(kept_bins(job, line) - {None}))


def most_bins(job, line):
    if job.upper[line] <= 1 and len(kept_bins(job, line)) > 1:
        return 0
    pin = job.pins.get(line, "")
    return min(job.upper[line], len(pin or ())) if pin is None or isinstance(pin, list) else job.upper[line]


class _Rows:
    """Each row as its entries by line and bin, its relation, its right-hand side and what it is allowed."""

    def __init__(self, job, share):
        self.job, self.share, self.rows = job, share, []
        for index, rule in enumerate(job.rules):
            if rule.form == "balance":
                self._balance(rule)
            elif rule not in job.given and not rule.soft:
                for column in job.limits(index):
                    self._limits(rule, [limits for limits, _ in column])

    def _plain(self, entries, relation, rhs, allowed):
        reach = {line: entry * self.job.upper[line] for (line, _), entry in entries.items()}.values()
        low, high = sum(min(0, each) for each in reach), sum(max(0, each) for each in reach)
        if (relation != ">=" and high > rhs) or (relation != "<=" and low < rhs):
            self.rows.append((entries, relation, rhs, allowed))

    def _limits(self, rule, cells):
        sides = _SIDES["between" if rule.within else rule.sign]
        if rule.form == "count" and any(each.fixed and each.fixed[0] != each.fixed[1] for each in cells):
            sides = _SIDES["between"] if sides == ["=="] else sides
        settled = [each.fixed or each.shares for each in cells]
        bent = {side for each in settled for side, bend in zip((">=", "<="), each[2:], strict=True) if bend}
        for limits, (lower, upper, below, above) in zip(cells, settled, strict=True):
            measure, place = limits.measure, limits.place
            every = [(line, at, 1) for line, at in measure.amounts if at in place.bins and line in self.job.in_play]
            own = {(line, at): measure.amounts[line, at] for line, at, _ in measure.inside(every, place)}
            ends = [(side, *((upper, above) if side == "<=" else (lower, below))) for side in sides]
            ends = [end for end in ends if end[1] is not None]
            if limits.fixed and rule.form != "mean":
                for side, limit, bend in ends:
                    self._plain(own, side, limit, bend)
                continue
            base = dict.fromkeys(own, 1) if limits.fixed else {p[:2]: measure.amounts[p[:2]] for p in every}
            if not limits.fixed and not (rule.bend or "").endswith("%"):
                self.rows += [(_less(own, base, limit), side, 0, bend) for side, limit, bend in ends]
            else:
                self._ratio(own, base, ends, bent)

    def _ratio(self, own, base, ends, bent):
        """N, the most that a plan can divide by, is taken without regard to counts. That never makes a row hard."""
        most = sum({line: abs(entry) * self.job.upper[line] for (line, _), entry in base.items()}.values())
        for side, limit, bend in ends:
            moves = self.share and bend and base
            self.rows.append(({} if moves else _less(own, base, limit), side, 0, 0 if moves else bend * most))
        for side, limit, bend in ends:
            for edge, sign in ((">=", -1), ("<=", 1)):
                if edge in bent and side in (edge, "=="):
                    self.rows.append((_less(own, base, limit + sign * bend * (self.share or 1)), edge, 0, 0))

    def _balance(self, rule):
        groups, small, terms = self.job.balance_terms(rule)
        for lines in groups.values():
            self._plain({(line, 0): 1 if small[line] else -1 for line in lines}, "==", 0, 0)
        for column, (unit, limit, bend) in terms.items():
            ends = [(">=", -limit * unit, bend * unit), ("<=", limit * unit, bend * unit)]
            for lines in groups.values():
                own = {(line, 0): self.job.lines[line][column] * (1 if small[line] else -1) for line in lines}
                self._ratio(own, {(line, 0): 1 for line in lines if small[line]}, ends, {">=", "<="} if bend else ())


def _less(own, base, factor):
    return {pair: Fraction(own.get(pair, 0) - factor * base.get(pair, 0)) for pair in own | base}


def table_program(job, share=0):
    """The program to minimise, with its means' edges at this share, and what each row is allowed."""
    rows, column = _Rows(job, share).rows, job.load_column()
    lines, bins = range(len(job.lines)), range(len(job.bins))
    if column:
        rows += [({(line, at): job.amount(column, line, at) for line in lines}, "<=", 0, 0) for at in bins]
    program = Program([row[1] for row in rows], [Fraction(row[2]) for row in rows])
    program.offset = Fraction(0 if column else job.value(0, []))

    def option(pairs):
        cost = 0 if column else job.value(0, [(line, at, 1) for line, at in pairs]) - program.offset
        return cost, [(i, sum(row[0].get(pair, 0) for pair in pairs)) for i, row in enumerate(rows)]

    if not job.placing:
        for line in lines:
            forms = [rule.form for rule in job.given if line in kept_lines(job, rule)]
            lower, upper = max(job.lower[line], "all" in forms), 0 if "none" in forms else job.upper[line]
            pin = job.pins.get(line)
            program.add(*option([(line, 0)]), *((lower, upper) if pin is None else (max(lower, pin), min(upper, pin))))
    for block in blocks_of(job) if job.placing else ():
        options = [[(line, at) for line in block] for at in bins if all(is_open(job, line, at) for line in block)]
        program.add_block(map(option, options + [[]] * (not any(least_bins(job, line) for line in block))))
    if column:
        loads = [Fraction(job.amount(column, line, 0)) for line in job.in_play]
        program.add(gcd(loads), [(len(rows) - 1 - at, -gcd(loads)) for at in bins], 0, sum(loads) / gcd(loads))
        program = replace(program, level=len(program.columns) - 1)
    return program, [Fraction(row[3]) for row in rows]
