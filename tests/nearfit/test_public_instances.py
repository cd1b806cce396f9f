"""Public instances with proven optima. They are not part of the project, so these tests skip without them."""

import csv
import gzip
from fractions import Fraction

import nearfit
from nearfit.formats.json import loads


def test_the_small_instances_are_certified_and_no_bound_passes_the_optimum(instances):
    with (instances / "reference.csv").open() as file:
        cases = [case for case in csv.DictReader(file) if case["file"].startswith("small/")]
    checked = 0
    for case in cases:
        request = loads(gzip.decompress((instances / case["file"]).read_bytes()))
        result = nearfit.solve(request)
        sign = 1 if case["kind"] == "assignment" else -1
        objective, bound = Fraction(result.certificate.objective), Fraction(result.certificate.bound)
        assert result.outcome == "certified", case
        assert sign * objective <= sign * bound <= sign * Fraction(case["value"]), case
        verdict = nearfit.verify(request, result)
        assert (verdict.findings, verdict.bound_checked) == ([], result.bound_checked), case
        checked += verdict.bound_checked
    assert len(cases) == 73
    assert checked >= 70
