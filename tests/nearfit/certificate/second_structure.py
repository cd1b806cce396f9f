"""The second checker's form `structure`, from docs/proofs.md. It imports no Nearfit.

Each step takes a minimised program and what its rows are allowed, and gives both for the next step.
"""

import math
from dataclasses import replace
from fractions import Fraction

from tests.nearfit.certificate.second_program import INF, Column, gcd

SIDE = {"<=": 1, "==": 0, ">=": -1}
"""The factor that turns an inequality into a·x ≤ b."""


def without_rows(program, allowed, removed):
    place = {i: k for k, i in enumerate(i for i in range(len(allowed)) if i not in removed)}

    def moved(by_row):
        return {place[i]: value for i, value in by_row.items() if i in place}

    columns = [replace(column, entries=moved(column.entries)) for column in program.columns]
    relations, rhs, allowed = ([values[i] for i in place] for values in (program.relations, program.rhs, allowed))
    return replace(program, columns=columns, relations=relations, rhs=rhs, leeway=moved(program.leeway)), allowed


def choices(program, allowed):
    columns, domain, rows = program.columns, program.domain(), [*map(program.row, range(len(allowed)))]

    def fits(j):
        plain = columns[j].block is None and j != program.level
        return plain and columns[j].integer and domain[j][0] == 0 <= domain[j][1]

    taken, used = [], set()
    for i in sorted(range(len(rows)), key=lambda i: (program.relations[i] != "==", len(rows[i]))):
        row, rhs = rows[i], program.rhs[i]
        picks = len(row) > 1 and set(row.values()) == {rhs} and SIDE[program.relations[i]] * rhs >= 0
        if picks and not allowed[i] and all(map(fits, row)) and used.isdisjoint(row):
            taken.append(i)
            used.update(row)
    options = [column for column in columns if column.block is not None]
    for block, i in enumerate(sorted(taken), program.blocks):
        options += [replace(columns[j], lower=0, upper=min(1, domain[j][1]), block=block) for j in rows[i]]
        if program.relations[i] != "==":
            options.append(Column(Fraction(0), {}, block=block))
    rest = [j for j, column in enumerate(columns) if column.block is None and j not in used]
    level = None if program.level is None else len(options) + rest.index(program.level)
    columns = options + [columns[j] for j in rest]
    return without_rows(
        replace(program, columns=columns, blocks=program.blocks + len(taken), level=level), allowed, taken
    )


def implied_integers(program, allowed):
    columns = list(program.columns)
    for i, rhs in enumerate(program.rhs):
        row = program.row(i)
        continuous = [j for j in row if not program.columns[j].integer]
        if program.relations[i] == "==" and not allowed[i] and len(continuous) == 1:
            [j] = continuous
            if all(value % row[j] == 0 for value in [*row.values(), rhs]):
                columns[j] = replace(columns[j], integer=True)
    return replace(program, columns=columns), allowed


def level(program, allowed):
    costed, domain = [j for j, column in enumerate(program.columns) if column.cost], program.domain()
    if program.level is not None or len(costed) != 1:
        return program, allowed
    [at] = costed
    v, (lower, upper) = program.columns[at], domain[at]
    if v.cost < 0 or v.block is not None or lower not in (0, -INF) or upper < 0 or not v.entries:
        return program, allowed
    numbers, lows, highs = [], [], []
    for i, entry in v.entries.items():
        a, b = {j: value / -entry for j, value in program.row(i).items() if j != at}, program.rhs[i] / -entry
        bounded = all(program.columns[j].integer and INF not in map(abs, domain[j]) for j in a)
        if allowed[i] or SIDE[program.relations[i]] * entry >= 0 or not bounded:
            return program, allowed
        numbers += [*a.values(), b]
        lows.append(sum(min(value * end for end in domain[j]) for j, value in a.items()) - b)
        highs.append(sum(max(value * end for end in domain[j]) for j, value in a.items()) - b)
    g = gcd(numbers)
    if not any(numbers) or (v.integer and g.denominator > 1) or (lower < 0 and max(lows) < 0):
        return program, allowed
    most = min(max(0, *highs) / g, upper if upper == INF else math.floor(upper / g))
    sides = [SIDE[relation] if i in v.entries else 1 for i, relation in enumerate(program.relations)]
    columns = list(program.columns)
    columns[at] = Column(v.cost * g, {i: entry * g for i, entry in v.entries.items()}, 0, most)
    return replace(
        program,
        columns=[replace(c, entries={i: sides[i] * entry for i, entry in c.entries.items()}) for c in columns],
        relations=["<=" if i in v.entries else relation for i, relation in enumerate(program.relations)],
        rhs=[side * rhs for side, rhs in zip(sides, program.rhs, strict=True)],
        level=at,
    ), allowed


def ranges(program, allowed):
    relations, rhs, leeway = list(program.relations), list(program.rhs), {}
    removed, waiting = set(), []
    for i, relation in enumerate(program.relations):
        row, side = program.row(i), SIDE[relation]
        if not row and (side * rhs[i] >= 0 if side else rhs[i] == 0):
            removed.add(i)
        if not row or not side or i in program.machines():
            continue
        unit = gcd(list(row.values()))
        a, b, bend = {j: side * entry / unit for j, entry in row.items()}, side * rhs[i] / unit, allowed[i] / unit
        for earlier in waiting:
            k, its_a, its_b, its_bend, factor = earlier
            if its_a == {j: -entry for j, entry in a.items()} and its_bend == bend and -b <= its_b:
                relations[k], rhs[k], leeway[k] = "==", factor * (its_b - b) / 2, abs(factor) * (its_b + b) / 2
                removed.add(i)
                waiting.remove(earlier)
                break
        else:
            waiting.append((i, a, b, bend, side * unit))
    return without_rows(replace(program, relations=relations, rhs=rhs, leeway=leeway), allowed, removed)


def structure(program, allowed):
    program, allowed = choices(program, allowed)
    bounds = [bound for column in program.columns if not column.integer for bound in (column.lower, column.upper)]
    if all(abs(bound) == INF or bound == int(bound) for bound in bounds):
        program, allowed = level(*implied_integers(program, allowed))
    return ranges(program, allowed)
