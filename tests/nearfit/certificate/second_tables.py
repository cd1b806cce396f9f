"""The second checker of a `select` or a `place`, written from the manual. It imports no Nearfit.

The plan and its summary are measured on the table itself. A proof is checked where the manual gives its program.
"""

from tests.nearfit.certificate.second_checker import check_program
from tests.nearfit.certificate.second_given_bins import by_bin, crowded, too_large
from tests.nearfit.certificate.second_packing import exclusion, patterns, volume
from tests.nearfit.certificate.second_potentials import potentials
from tests.nearfit.certificate.second_program import INF, Rejected, exact, require
from tests.nearfit.certificate.second_table_program import is_specified, table_program
from tests.nearfit.problems.rules.table_claims import check_plan

DIRECT = {kind.__name__: kind for kind in (potentials, by_bin, too_large, crowded, volume, exclusion, patterns)}
DIRECT["no objective"] = lambda job, caps, proof: -INF if job.goals else 0


def check_claim(job, caps, proof, bound, share=0):
    """Raise Rejected unless no plan within the share that meets the caps is below `bound`, which is INF for no plan.

    Returns the kind that was checked, or None where the manual leaves the program open.
    """
    if proof["kind"] in DIRECT:
        proven = DIRECT[proof["kind"]](job, caps, proof)
        require(not share and proven >= bound, f"{proof['kind']} proves {proven}, and not {bound}")
    elif caps or proof["kind"] in ("solver", "near") or not is_specified(job):
        return None
    else:
        check_program(*table_program(job, share), proof, None if bound == INF else bound, share)
    return proof["kind"]


def check_table(job, result):
    """Raise Rejected unless the plan, the summary and the outcome are true. Returns what each proof was checked as."""
    try:
        _, values = check_plan(job, result)
    except AssertionError as error:
        raise Rejected(str(error)) from None
    certificate, bounds, checked = result["certificate"], [], []
    for at, stage in enumerate([certificate | {"outcome": result["outcome"]}, *certificate.get("stages", [])]):
        caps = [sign * exact(cap) for sign, cap in zip(job.signs, stage.get("caps", []), strict=False)]
        require(len(caps) == at and all(values[k] <= cap for k, cap in enumerate(caps)), "the plan misses a cap")
        stated = -INF if stage["bound"] is None else job.signs[at] * exact(stage["bound"])
        bounds.append(-INF if stage["proof"] is None else INF if stage["outcome"] == "infeasible" else stated)
        if stage["proof"] is not None:
            checked.append(check_claim(job, caps, stage["proof"], bounds[-1]))
        for claim in stage.get("near") or ():
            bound = INF if claim["bound"] is None else job.signs[at] * exact(claim["bound"])
            checked.append(check_claim(job, caps, claim["proof"], bound, exact(claim["share"])))
    if certificate.get("conflict_proof"):
        checked.append(check_claim(job, [], certificate["conflict_proof"], INF))
    require(result["outcome"] != "infeasible" or bounds[0] == INF, "infeasible with no proof")
    if result["outcome"] == "certified":
        require(result["solution"] is not None, "certified with no plan")
        bounds += [-INF] * (len(values) - len(bounds))
        require([values[0] - job.level(), *values[1:]] <= bounds, "an exact plan may be better")
    return checked
