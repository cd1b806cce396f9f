"""The second checker of `near_bound`, `share_needed` and the curve, written from docs/proofs.md."""

import math

from tests.nearfit.certificate.second_allowed import bends
from tests.nearfit.certificate.second_checker import check
from tests.nearfit.certificate.second_kinds import minimised, own_program
from tests.nearfit.certificate.second_program import INF, exact, require, stride


def next_share(request, share):
    """The least share above this one that a point can use, or this one where a row can bend by any amount."""
    program, least = own_program(request["problem"]), INF
    for i, allowed in enumerate(bends(request)):
        unit = stride(program, i)
        if allowed and unit is None:
            return share
        for side in {"<=": [1], ">=": [-1], "==": [1, -1]}[program.relations[i]] if allowed else []:
            limit = side * program.rhs[i]
            least = min(least, ((math.floor((limit + share * allowed) / unit) + 1) * unit - limit) / allowed)
    return least


def proven_claims(request, result):
    """Each as its share and its bound, which is None where no point exists."""
    certificate = result["certificate"]
    claims = [(exact(claim["share"]), claim["bound"], claim["proof"]) for claim in certificate.get("near", [])]
    if certificate["proof"]["kind"] != "near":
        claims.append((0, certificate["bound"], certificate["proof"]))
    for share, bound, proof in claims:
        check(request, proof, bound, share)
    return [(share, exact(bound)) for share, bound, _ in claims]


def check_near(request, result):
    """Raise Rejected unless each stated bound and each stated "no plan exists" follows from a proof."""
    claims, (sign, _) = proven_claims(request, result), minimised(own_program(request["problem"]), request["problem"])

    def follows(share, stated):
        bounds = [bound for wider, bound in claims if share <= wider or share < next_share(request, wider)]
        return None in bounds or (stated is not None and any(sign * float(b) >= sign * float(stated) for b in bounds))

    require(result["bound"] is None or follows(0, result["bound"]), "the bound does not follow")
    require(result["near_bound"] is None or follows(1, result["near_bound"]), "near_bound does not follow")
    needed = max([0, *(next_share(request, share) for share, bound in claims if bound is None)])
    require(float(result["share_needed"] or 0) <= float(needed), "share_needed does not follow")
    for point in result["tradeoff"] or []:
        if point["bound"] is not None or point["outcome"] == "infeasible":
            require(follows(exact(point["share"]), point["bound"]), "a point of the curve does not follow")
    if result["certificate"].get("conflict_proof"):
        check(request, result["certificate"]["conflict_proof"], None)
