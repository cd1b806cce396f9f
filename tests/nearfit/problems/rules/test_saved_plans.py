"""Results that were saved when `select` and `place` were new keep verifying. Never write saved_plans.jsonl again."""

import json
from pathlib import Path

import pytest

import nearfit

SAVED = [json.loads(line) for line in Path(__file__).with_name("saved_plans.jsonl").read_text().splitlines()]


def holds_all_of(new, old):
    if isinstance(old, dict):
        return all(holds_all_of(new[name], value) for name, value in old.items())
    return len(new) == len(old) and all(map(holds_all_of, new, old)) if isinstance(old, list) else new == old


@pytest.mark.parametrize("saved", SAVED, ids=lambda saved: saved["result"]["summary"]["objective"])
def test_a_saved_result_keeps_its_proof_and_its_summary(saved):
    verdict = nearfit.verify(saved["problem"], saved["result"])
    assert (verdict.findings, verdict.bound_checked) == ([], "certificate" in saved["result"])
    assert holds_all_of(verdict.summary.to_dict(), saved["result"]["summary"])
