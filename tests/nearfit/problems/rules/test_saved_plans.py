"""Results that were saved when `select` and `place` were new keep verifying. Never write saved_plans.jsonl again."""

import json
from pathlib import Path

import pytest

import nearfit

SAVED = [json.loads(line) for line in Path(__file__).with_name("saved_plans.jsonl").read_text().splitlines()]


@pytest.mark.parametrize("saved", SAVED, ids=lambda saved: saved["result"]["summary"]["objective"])
def test_a_saved_result_keeps_its_proof_and_its_summary(saved):
    verdict = nearfit.verify(saved["problem"], saved["result"])
    assert (verdict.findings, verdict.bound_checked) == ([], "certificate" in saved["result"])
    assert verdict.summary.to_dict() == saved["result"]["summary"]
