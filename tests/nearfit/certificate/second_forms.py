"""The second checker's forms `pick_one`, `exact_options` and `major_options`. It imports no Nearfit."""

import itertools
from dataclasses import replace
from fractions import Fraction

from tests.nearfit.certificate.second_allowed import allowances
from tests.nearfit.certificate.second_kinds import linking_rows, local_rows, option, uppers
from tests.nearfit.certificate.second_program import INF, dot, exact, require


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
