"""The menus write each form of rule and objective, and the service accepts what they write."""

import pytest
from playwright.sync_api import Page, expect

from tests.app.browser import open_file, press, set_fields, start

LINES = b"name,team,sex,cost,r1,r2,need,tags,pal,now\na,x,f,1,1,2,1,p;q,b,h1\nb,x,m,2,2,1,1,q,,h1\n"
LINES += b"c,y,f,3,1,1,2,r,a,h2\nd,y,m,4,3,1,2,p,,h2\n"
BINS = b"host,rack,team,r1,r2,share\nh1,k1,x,9,9,0.5\nh2,k1,y,9,9,0.5\n"
NARROW = "Only for some lines…"
TOTAL, COUNT = ({"Kind of rule": f"Limit {what}"} for what in ("a total", "the number of lines"))
WOMEN = {"Where": "sex", "Value": "f"}

OF_SELECT = {
    "sum(cost * need) <= 30% of total bend 1%": [
        TOTAL | {"Column": "cost", "Combined with": "times", "Second column": "need"},
        {"Limit given as": "% of the whole table", "Limit, %": "30", "How strict": "It may bend by…"},
        {"May bend by": "1%"},
    ],
    "count >= 40% of plan where sex == f": [
        COUNT | {"Must be": "at least", "Limit given as": "% of the chosen lines", "Limit, %": "40"},
        NARROW,
        WOMEN,
    ],
    "count == need per team": [COUNT | {"Must be": "exactly", "Limit given as": "need", "Separately for each": "team"}],
    "count >= 2 or 0 for some team": [
        COUNT | {"Must be": "at least", "Limit": "2", "Or else none at all": True, "Separately for each": "team"},
        {"It is enough that one of them meets it": True},
    ],
    "prefer distinct(each tags) between 2 and 3": [
        {"Kind of rule": "Limit the number of different values", "Column": "tags", "A cell may list several": True},
        {"Must be": "between", "From": "2", "To": "3", "How strict": "A wish: miss it as little as possible"},
    ],
    "if count >= 1 then count >= 2 where sex in (f, m) per team": [
        {"Kind of rule": "If one thing, then another", "Limit": "2", "Separately for each": "team"},
        NARROW,
        {"Where": "sex", "Test": "is one of", "f": True, "m": True},
    ],
    "requires any pal": [{"Kind of rule": "A line needs one that it names", "pal": True}],
    "excludes pal": [{"Kind of rule": "A line rules out those that it names", "pal": True}],
    "together by team": [{"Kind of rule": "Choose all of a group, or none", "team": True}],
    "none where cost > 3": [
        {"Kind of rule": "Never choose some lines", "Where": "cost", "Test": "is above", "Value": "3"}
    ],
    "balance cost by sex within 0.05 sd": [
        {"Kind of rule": "Balance two groups", "cost": True, "Between the two groups of": "sex"}
    ],
}
OF_PLACE = {
    "sum(`r*`) <= bin.`r*` bend 0": [TOTAL | {"Column": "each of r…", "Limit given as": "each of r…"}],
    "count <= 1 per team, bin.rack": [
        COUNT | {"Limit": "1", "Counted in": "all hosts of each rack", "Separately for each": "team"}
    ],
    "count <= bin.share of total": [COUNT | {"Limit given as": "the host's share, as a share of the total"}],
    "moves(cost) <= 5": [{"Kind of rule": "Limit the moves", "Measured by": "cost", "Limit": "5"}],
    "bins(r1) <= 20": [{"Kind of rule": "Limit the hosts in use", "Measured by": "the host's r1", "Limit": "20"}],
    "only where bin.team == team": [
        {"Kind of rule": "Only in hosts that match", "Where": "the host's team", "Compared with": "the line's team"}
    ],
    "stay where sex == f": [{"Kind of rule": "Do not move some lines"} | WOMEN],
    "with pal": [{"Kind of rule": "With all that it names", "pal": True}],
}
GOALS = {
    "minimize spread(sum(cost) per bin.rack) + 100 * bins": [
        {"Column": "cost", "Of": "the highest less the lowest", "Counted in": "all hosts of each rack"},
        "Add a part",
        {"Measure": "the hosts in use", "Weight": "100"},
    ]
}


def follow(page: Page, steps: list, text: str, confirm: str) -> None:
    dialog = page.locator("#builder")
    for step in steps:
        if isinstance(step, str):
            dialog.get_by_role("button", name=step).last.click()
        else:
            set_fields(dialog, step)
    expect(dialog.locator(".foot > code")).to_have_text(text)
    press(page, confirm)


@pytest.mark.parametrize(("job", "rules", "goals"), [("Choose some", OF_SELECT, {}), ("Rebalance", OF_PLACE, GOALS)])
def test_the_menus_write_what_the_service_accepts(page: Page, job: str, rules: dict, goals: dict) -> None:
    start(page, job, "lines.csv", LINES)
    if job == "Rebalance":
        open_file(page, "hosts.csv", BINS, "#bins-file")
        expect(page.locator("#bins-attached")).to_be_visible()
    for text, steps in goals.items():
        page.get_by_label("Goal", exact=True).select_option(label="Build another goal…")
        follow(page, steps, text, "Use this goal")
    for text, steps in rules.items():
        press(page, "Add a rule")
        follow(page, steps, text, "Add this rule")
    expect(page.locator("#rules .rule:not(.code)")).to_have_count(len(rules))
    expect(page.locator("#preview")).not_to_have_attribute("aria-busy", "true")
    expect(page.locator(".faulty, .message.bad")).to_have_count(0)
