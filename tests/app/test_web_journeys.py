"""The five journeys on small, untidy tables. Each ends in a workbook, whose plan is checked against the job as told."""

import csv
import io
import random
from collections import Counter, defaultdict
from itertools import combinations, permutations, product

import xlsxwriter
from playwright.sync_api import Page, expect
from python_calamine import CalamineWorkbook

from tests.app import journeys
from tests.app.browser import downloaded, open_file, press, solve


def as_csv(lines: list[list]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(lines)
    return text.getvalue().encode()


def as_workbook(lines: list[list]) -> bytes:
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet("Draft")
        for place, cells in enumerate([["Not for circulation"], [], *lines]):
            sheet.write_row(place, 0, cells)
    return file.getvalue()


def workbook(page: Page) -> bytes:
    page.keyboard.press("Escape")
    return downloaded(page, "Download for Excel").path().read_bytes()


def plan_in(content: bytes) -> list[dict]:
    head, *lines = CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_name("Plan").to_python()
    return [dict(zip(head, line, strict=True)) for line in lines]


def members(plan: list[dict]) -> list[list[dict]]:
    bins = defaultdict(list)
    for line in plan:
        bins[line["bin"]].append(line)
    return list(bins.values())


def test_projects_are_chosen_and_the_workbook_restores_the_job(page: Page) -> None:
    years = ["Capex FY27", "Capex FY28", "Capex FY29"]
    lines = [
        ["P-1", "Roof", 50, 40, None, 10, "Y", None, None],
        ["P-2", "Lab", 60, None, 30, 90, "N", "P-3", None],
        ["P-3", "Power", 30, 20, None, -5, None, None, None],
        ["P-4", "Vans, leased", 20, 30, 20, 70, "N", None, "ALT"],
        ["P-5", "Vans, bought", 70, None, None, 80, "N", None, "ALT"],
        ["P-6", "Robot", 10, 10, 10, "TBD", "N", None, None],
        ["P-7", "Shop", 40, 50, 25, 60, "N", None, None],
    ]
    head = ["ID", "Project name", *years, "NPV", "Must do?", "Depends on", "Alternative group"]
    journeys.choose_projects(page, as_workbook([head, *lines]), dict(zip(years, ["170", "100", "60"], strict=True)))
    saved = workbook(page)
    assert [line["ID"] for line in plan_in(saved) if line["selected"]] == ["P-1", "P-2", "P-3", "P-4"]

    press(page, "New job")
    press(page, "Make groups: use my table")
    open_file(page, "capex-plan.xlsx", saved)
    expect(page.locator("#rules > li")).to_have_count(7)
    solve(page)
    expect(page.locator("#figures .value").first).to_have_text("165")


def test_classes_are_made(page: Page) -> None:
    names = [f"{first} {last}" for first in ("Ada", "Ben", "Cy", "Di") for last in ("Ng", "O'Hara", "Müller")]
    lines = [
        [name, "FM"[at % 2], 100 + at // 4, "Support" * (at < 2), "No" if at % 3 else "Yes", names[at - 1], None, None]
        for at, name in enumerate(names)
    ]
    lines[2][1], lines[5][2], lines[0][6], lines[3][7] = "f", None, names[4], names[4]
    head = ["Pupil", "Gender", "Reading score", "SEN", "EAL", "Friend 1", "Friend 2", "Keep apart from"]
    journeys.make_classes(page, as_workbook([head, *lines]), 2)
    plan = plan_in(content := workbook(page))
    assert {"By class", "Class totals"} <= set(CalamineWorkbook.from_filelike(io.BytesIO(content)).sheet_names)
    assert [Counter(line["Gender"] for line in each) for each in members(plan)] == [{"F": 3, "M": 3}] * 2
    assert plan[3]["bin"] != plan[4]["bin"] and plan[0]["bin"] != plan[1]["bin"]


def test_courses_are_assigned(page: Page) -> None:
    courses, draw = ["Art", "Chess", "Drama"], random.Random(2)
    wishes = [["Art", draw.choice(courses[1:])] if at < 4 else draw.sample(courses, 2) for at in range(6)]
    lines = [[f"S{at}", *wish] for at, wish in enumerate(wishes)]
    journeys.assign_courses(page, as_csv([["Student", "1st choice", "2nd choice"], *lines]), 2)
    given = tuple(line["bin"] for line in plan_in(workbook(page)))
    ranks = {
        plan: sum(wish.index(course) + 1 if course in wish else 10 for wish, course in zip(wishes, plan, strict=True))
        for plan in permutations(courses * 2)
    }
    assert ranks[given] == min(ranks.values())


def test_pods_are_consolidated(page: Page) -> None:
    nodes = [[f"n{at}", "ab"[at // 3], "4000m", "8Gi", 0.5 + at / 8] for at in range(6)]
    pods = [[f"p{at}", f"app{at % 4}", "900m", "1Gi", f"n{at % 6}", "ab"[at % 6 // 3]] for at in range(8)]
    journeys.consolidate_pods(
        page,
        as_csv([["pod", "app", "cpu", "memory", "node", "zone"], *pods]),
        as_csv([["node", "zone", "cpu", "memory", "price"], *nodes]),
        20,
    )
    plan, zones = plan_in(workbook(page)), {node[0]: node[1] for node in nodes}
    assert all(line["zone"] == zones[line["bin"]] for line in plan)
    assert all(len({line["app"] for line in each}) == len(each) for each in members(plan))
    assert len(members(plan)) < len(nodes)


def test_reviewers_are_assigned(page: Page) -> None:
    people, draw = ["Rev 0", "Rev 1", "Rev 2", "Rev 3"], random.Random(3)
    scores = {f"#{at}": {name: draw.randint(1, 99) / 100 for name in people} for at in range(101, 105)}
    scores["#101"]["Rev 0"] = "COI"
    table = as_csv([["Paper", *people], *([paper, *own.values()] for paper, own in scores.items())])
    loads = [[name, 2, "Yes" if at < 2 else "No"] for at, name in enumerate(people)]
    journeys.assign_reviewers(page, table, as_csv([["Reviewer", "Max load", "Senior"], *loads]))

    def worth(pairs: list[tuple[str, str]]) -> float:
        seniors = {paper for paper, name in pairs if name in people[:2]}
        is_fair = max(Counter(name for _, name in pairs).values()) <= 2 and len(seniors) == len(scores)
        return round(sum(scores[paper][name] for paper, name in pairs), 2) if is_fair else 0

    options = [combinations([(paper, name) for name in own if own[name] != "COI"], 2) for paper, own in scores.items()]
    best = max(worth([pair for two in plan for pair in two]) for plan in product(*options))
    assert worth([(line["Paper"], line["bin"]) for line in plan_in(workbook(page))]) == best > 0
