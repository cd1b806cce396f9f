import difflib

import pytest

from nearfit.request import parse_request
from nearfit.validation.hints import closest, hint_budget

IDS = [f"customer-account-{number:06}" for number in range(3000)]


@pytest.mark.parametrize(
    ("text", "names", "meant"),
    [
        ("cots", ["benefit", "cost", "region"], "cost"),
        ("NORTH", ["South", "North"], "North"),
        ("cpu", ["memory", "requested cpu in millicores"], "requested cpu in millicores"),
        ("customer-acount-002718", IDS, "customer-account-002718"),
        ("zebra", ["cost", "weight"], None),
        ("", ["cost"], None),
    ],
)
def test_the_name_that_was_meant(text, names, meant):
    assert closest(text, names) == meant


def test_a_budget_ends_the_hints_inside_it_only():
    with hint_budget():
        hints = [closest("customer-acount-000007", IDS) for _ in range(40)]
    assert (hints[0], hints[-1]) == (IDS[7], None)
    assert closest("customer-acount-000007", IDS) == IDS[7]


def test_a_hundred_rules_with_absent_ids_compare_few_names(monkeypatch):
    compared, ratio = [], difflib.SequenceMatcher.ratio
    monkeypatch.setattr(difflib.SequenceMatcher, "ratio", lambda self: compared.append(1) or ratio(self))
    rules = [f"none where id == customer-account-9{number:05}" for number in range(100)]
    table = {"id": IDS, "value": [1] * len(IDS)}
    parse_request({"problem": {"kind": "select", "table": table, "maximize": "value", "rules": rules}})
    assert 0 < len(compared) < 1000
