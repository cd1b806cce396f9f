"""A checker of proofs and of what may bend, written from docs/proofs.md and requests.md. It imports no Nearfit."""

from tests.nearfit.certificate.second_allowed import allowances, bends
from tests.nearfit.certificate.second_forms import block_options, pick_one
from tests.nearfit.certificate.second_kinds import ip, minimised, own_program
from tests.nearfit.certificate.second_program import Rejected, dot, exact, require, widened
from tests.nearfit.certificate.second_proofs import check_proof
from tests.nearfit.certificate.second_structure import structure

__all__ = ["Rejected", "allowances", "check", "check_program", "check_rows"]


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


def check_program(program, allowed, proof, bound, share=0):
    """As `check`, for a program that is minimised already, and what each of its rows is allowed."""
    if proof["kind"] == "restated":
        require(proof["form"] == "structure", "no such form")
        (program, allowed), proof = structure(program, allowed), proof["proof"]
    check_proof(widened(program, [share * amount for amount in allowed]) if share else program, proof, bound)


def check(request, proof, bound, share=0):
    """Raise Rejected unless no point within the share beats `bound`, or, with a bound of None, unless there is none."""
    problem, kind, form = request["problem"], request["problem"]["kind"], proof.get("form")
    if form is None or (kind, form) == ("ip", "structure"):
        program = own_program(problem)
    elif (kind, form) == ("ip", "pick_one"):
        program, proof = pick_one(ip(problem), request), proof["proof"]
    else:
        require(kind == "nfold" and form in ("exact_options", "major_options"), "no such form")
        require(not share, "the form leaves out points that bend")
        program, proof = block_options(request, form == "exact_options"), proof["proof"]
    sign, program = minimised(program, problem)
    check_program(program, bends(request), proof, None if bound is None else sign * exact(bound), share)
