"""A sample of the random tables at larger sizes."""

import pytest

from tests.nearfit.problems.rules.replicas import holds


@pytest.mark.parametrize(
    ("seed", "outcome"), [(5, "certified"), (9, "certified"), (10, "certified"), (201, "infeasible")]
)
def test_no_claim_contradicts_the_repeated_plan(seed, outcome):
    assert holds(seed, 30) == outcome + ", with a known plan" * (outcome == "certified")
