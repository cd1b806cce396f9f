"""Tables in the released forms, each with what is known of it by enumeration."""

import csv
import io
import json
from pathlib import Path

SAVED = {
    saved["name"]: saved
    for saved in map(json.loads, Path(__file__).with_name("results.jsonl").read_text().splitlines())
}

# Under BUDGET the exact optimum is 180. The whole bend also admits the depot and the lab, worth 220.
PROJECTS = {"name": ["crm", "depot", "lab"], "cost": [10, 20, 30], "benefit": [60, 100, 120]}
PROJECTS_CSV = "name,cost,benefit\ncrm,$10,60\ndepot,$20,100\nlab,$30,120\nTotal,$60,280\n"
BUDGET, EXACT = "sum(cost) <= 49 bend 1", "sum(cost) <= 49 bend 0"
SELECT = {"kind": "select", "table": PROJECTS, "maximize": "benefit", "rules": [BUDGET]}

# Under CAPACITY the only plan with one move puts c on h2.
SERVICES = {"service": ["a", "b", "c"], "cpu": [4, 4, 2], "host": ["h1", "h1", "h1"]}
HOSTS = {"host": ["h1", "h2"], "cpu": [8, 3]}
CAPACITY = "sum(cpu) <= bin.cpu bend 0"

GOAL_FIELDS = {"gap", "near_bound", "near_checked", "share_used", "share_needed", "prices", "tradeoff"}


def as_csv(table):
    return "".join(",".join(map(str, line)) + "\n" for line in [table, *zip(*table.values(), strict=True)])


def column(content, heading):
    return [line[heading] for line in csv.DictReader(io.StringIO(content.decode("utf-8-sig")))]
