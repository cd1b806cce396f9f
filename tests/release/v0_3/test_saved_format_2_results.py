"""Results that the release produced keep verifying. Each line of results.jsonl holds a request and its result.

`verify` recomputes a summary's words and labels too. So other wording there needs a new `RESULT_FORMAT`.
"""

import json
from pathlib import Path

import pytest

import nearfit

SAVED = [json.loads(line) for line in Path(__file__).with_name("results.jsonl").read_text("utf-8").splitlines()]


def test_every_kind_of_direct_proof_is_saved():
    certificates = [saved["result"]["certificate"] for saved in SAVED]
    kinds = {each["proof"]["kind"] for each in certificates if each.get("direct") and each["proof"]}
    assert kinds == {"no objective", "potentials", "by_bin", "too_large", "crowded", "volume", "exclusion", "patterns"}


@pytest.mark.parametrize("saved", SAVED, ids=lambda saved: saved["name"])
def test_it_verifies_as_json_and_as_a_result(saved):
    request, result = saved["request"], saved["result"]
    for form in (result, nearfit.Result.model_validate(result)):
        verdict = nearfit.verify(request, form)
        assert (verdict.valid, verdict.findings, verdict.bound_checked) == (True, [], saved["proven"])
    assert nearfit.Result.model_validate(result).to_dict() == result
