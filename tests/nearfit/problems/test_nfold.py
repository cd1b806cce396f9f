import pytest

import nearfit
from benchmarks import families
from nearfit.problems.nfold import EXACT
from nearfit.request import parse_request


def certified(request):
    result = nearfit.solve(request)
    verdict = nearfit.verify(request, result)
    assert (result.outcome, verdict.findings, verdict.bound_checked) == ("certified", [], True)
    return result


def test_past_the_limit_on_options_paper_refuses_and_auto_goes_on_with_the_flat_program():
    request = families.nfold(200, 0.01, upper=5_000_000)
    with pytest.raises(nearfit.InvalidRequest, match="more than 250,000 options"):
        parse_request(request | {"method": "paper"})
    assert certified(request).certificate.proof["kind"] == "dual"


@pytest.mark.parametrize(
    ("fields", "reason"),
    [({"local": [[1, -1]], "upper": 5}, "not negative"), ({"local": [[1, 1]], "local_relations": ">="}, "endless")],
)
def test_paper_says_why_it_cannot_take_a_block(fields, reason):
    block = {"objective": [1, 1], "linking": [[1, 2]], "local_rhs": [1]} | fields
    request = {"problem": {"kind": "nfold", "blocks": [block], "rhs": [4], "relations": ">="}}
    with pytest.raises(nearfit.InvalidRequest, match=reason):
        parse_request(request | {"method": "paper"})
    certified(request)


def test_paper_takes_upper_bounds_in_the_millions():
    """The second variable is three times as good for the local row, so the optimum is 0 and 3,000,000 in each block."""
    block = {"objective": [1, 1], "linking": [[1, 1]], "local": [[1, 3]], "local_rhs": [9_000_000], "upper": 9_000_000}
    problem = {"kind": "nfold", "blocks": [block] * 3, "rhs": [10**7], "relations": "<="}
    assert certified({"problem": problem, "epsilon": 0.1, "method": "paper"}).objective <= 9_000_000


def test_exact_local_keeps_local_rows_and_its_options_prove_more_than_the_flat_lp():
    request = families.nfold(60, 0.05)
    request["problem"]["exact_local"] = True
    result = certified(request)
    assert {(row.violation, row.tolerance) for row in result.certificate.rows[3:]} == {("0", "0")}
    assert (result.certificate.proof["kind"], result.certificate.proof["form"]) == ("restated", EXACT)


def test_a_conflict_names_the_row_that_cut_the_options_short():
    blocks = [{"objective": [1], "linking": [[1], [1]]}]
    result = nearfit.solve(
        {"kind": "nfold", "blocks": blocks, "rhs": [3, 7], "relations": ["<=", ">="]}, 0, method="paper"
    )
    assert (result.outcome, result.conflict) == ("infeasible", ["row 0", "row 1"])


def test_listing_many_blocks_obeys_the_time_limit_and_may_still_refuse():
    block = {"objective": [1, 1], "linking": [[1, 1]], "local": [[1, 1]], "local_rhs": [300], "upper": 300}
    problem = {"kind": "nfold", "blocks": [block] * 1000, "rhs": [300_000], "exact_local": True}
    assert nearfit.solve(problem, method="paper", time_limit=1e-6).limit == "time"
    with pytest.raises(nearfit.InvalidRequest, match="more than 250,000 options"):
        nearfit.solve(problem, method="paper")
