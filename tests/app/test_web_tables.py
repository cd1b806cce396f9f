"""The web page with tables: from a file and some rules to a plan."""

import csv
import io
import json
import random
from pathlib import Path

import xlsxwriter
from playwright.sync_api import Page, expect
from python_calamine import CalamineWorkbook

from tests.app.browser import column, downloaded, drop_file, open_file, press, solve
from tests.app.harness import Server

HEADINGS = ["Project", "Region", "Cost", "Benefit", "Must do"]


def projects(count: int) -> list[list]:
    draw = random.Random(1)
    costs = [1000 * draw.randint(10, 90) for _ in range(count)]
    return [
        [f"P{line}", ("North", "South", "Far East")[line % 3], cost, cost * draw.randint(1, 4), "No" if line else "Yes"]
        for line, cost in enumerate(costs)
    ]


def workbook(lines: list[list]) -> bytes:
    """As people keep one: on the second sheet, with a title above the table and a total below it."""
    total = ["Total", None, sum(line[2] for line in lines), sum(line[3] for line in lines)]
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        book.add_worksheet("Staff").write_column(0, 0, ["name", "Ann", "Bo"])
        book.get_worksheet_by_name("Staff").write_column(0, 1, ["days", 3, 4])
        sheet = book.add_worksheet("Proposals")
        for place, cells in enumerate([["Proposals"], [], HEADINGS, *lines, total]):
            sheet.write_row(place, 0, cells)
    return file.getvalue()


def build(page: Page, form: str, **fields: str) -> None:
    """Add a rule through the menus."""
    page.select_option("#rule-form", label=form)
    for name, value in fields.items():
        control = page.locator(f"#rule-{name}")
        if name in ("value", "bend", "match"):
            control.fill(value)
        else:
            control.select_option(label=value)
    press(page, "Add this rule")


def rule(page: Page, number: int):
    return page.locator("#rules > li").nth(number - 1)


def test_from_projects_in_a_workbook_to_a_downloaded_plan(page: Page, tmp_path: Path) -> None:
    lines = projects(120)
    total = sum(line[2] for line in lines)
    open_file(page, "projects.xlsx", workbook(lines))
    page.locator("#columns").get_by_label("Sheet").select_option("Proposals")
    expect(page.locator("#columns tbody th")).to_have_text(HEADINGS)
    expect(page.locator("#columns tr", has_text="Cost")).to_contain_text(f"{total:,}")
    page.select_option("#objective", label="Most Benefit")
    build(page, "Limit a total", column="Cost", basis="% of the total", value="25", bend="1%")
    expect(rule(page, 1)).to_contain_text(f"is 25% of the total, {total:,} · may bend {total / 400:,g}")
    build(page, "Always choose", where="Must do", match="Yes")
    expect(rule(page, 2).locator("textarea")).to_have_value("all where `Must do` == Yes")

    page.get_by_label("New rule").fill("count >= 9 per Regoin")
    expect(rule(page, 3).locator("mark")).to_have_text("Regoin")
    expect(rule(page, 3)).to_contain_text("did you mean 'Region'?")
    rule(page, 3).locator("mark").click()
    page.keyboard.type("Region")
    expect(rule(page, 3)).to_contain_text("Far East: ≥ 9 is 22.5% of the total, 40")
    solve(page)
    expect(page.locator("#answer-name")).to_have_text("projects.xlsx")
    expect(page.locator("#jobs .name").first).to_have_text("projects.xlsx")

    saved = downloaded(page, "Download the plan for Excel")
    assert saved.suggested_filename == "projects-plan.xlsx"
    saved.save_as(tmp_path / "plan.xlsx")
    head, *plan = CalamineWorkbook.from_path(tmp_path / "plan.xlsx").get_sheet_by_name("Plan").to_python()
    assert (head, [line[:-1] for line in plan]) == ([*HEADINGS, "selected"], lines)
    chosen = [line for line, written in zip(lines, plan, strict=True) if written[-1]]
    assert lines[0] in chosen
    assert 400 * sum(line[2] for line in chosen) <= 101 * total
    assert min(sum(line[1] == region for line in chosen) for region in ("North", "South", "Far East")) >= 9
    expect(page.locator("#figures .value").first).to_have_text(f"{sum(line[3] for line in chosen):,}")

    page.locator("#solution").get_by_role("button", name="Benefit").click()
    page.get_by_label("Search the plan").fill("far east")
    in_the_east = sorted((line for line in chosen if line[1] == "Far East"), key=lambda line: -line[3])
    expect(column(page, 2)).to_have_text([line[0] for line in in_the_east])

    open_file(page, "projects.xlsx", workbook(lines[:60]))
    expect(rule(page, 3)).to_contain_text("is 45% of the total, 20")
    expect(page.locator("#outcome")).to_be_empty()


def test_a_placement_is_drawn_as_bins_and_can_be_edited_again(page: Page, server: Server) -> None:
    page.set_viewport_size({"width": 320, "height": 600})
    open_file(page, "pods.csv", b"pod,2024,memory,now\n<b>a,x,3Gi,10\nb,x,512Mi,10\nc,y,2Gi,10\nd,y,1536Mi,2\n")
    expect(page.locator("#attached-size")).to_have_text("4 lines, 4 columns")
    page.select_option("#decision", "place")
    drop_file(page, "hosts.csv", b"host,memory\n10,4Gi\n2,4Gi\n")
    expect(page.locator("#bins-attached")).to_contain_text("2 bins")
    page.select_option("#current", "now")
    page.select_option("#objective", label="Fewest moves")
    build(page, "Limit a total", column="memory", basis="the bin's memory", bend="0")
    expect(rule(page, 1)).to_contain_text("The total is 7Gi, or 87.5% of all 2 limits")
    job_id = solve(page)
    expect(page.locator("#bins button")).to_have_text(["10", "2"])
    expect(page.locator("#bins .amount")).to_have_text(["3.5Gi of 4Gi"] * 2)
    expect(column(page, 2)).to_have_text(["c"])  # the moves come first
    press(page, "10")
    page.locator("#solution").get_by_role("button", name="memory").click()
    expect(column(page, 2)).to_have_text(["<b>a", "b"])
    assert page.evaluate("document.documentElement.scrollWidth") == 320
    plan = list(csv.reader(downloaded(page, "Download the plan as CSV").path().read_text().splitlines()))
    assert [line[-1] for line in plan] == ["bin", "10", "10", "2", "2"]
    assert plan[0][:2] == ["pod", "2024"]

    page.reload()
    press(page, "Edit this request")
    expect(rule(page, 1)).to_contain_text("87.5% of all 2 limits")
    again = solve(page)
    first, second = (server.http.get(f"/jobs/{each}/request").json() for each in (job_id, again))
    assert json.dumps(second) == json.dumps(first)


def test_a_pasted_table_is_asked_about_and_solved_by_keyboard(page: Page) -> None:
    press(page, "Remove")
    page.fill("#text", "name\tspan\tgain\na\t5m\t12345678901234567891\nb\t7m\t2\nc\t2m\t10000000000000000003\n")
    page.get_by_label("What does the suffix in span mean?").select_option("million")
    expect(page.locator("#columns tr", has_text="span")).to_contain_text("14,000,000")
    page.select_option("#objective", label="Most gain")
    page.get_by_label("New rule").focus()
    page.keyboard.type("sum(span) <= 8000000\ncount >=")
    page.keyboard.press("Control+Enter")
    expect(rule(page, 2)).to_contain_text("The rule ends too soon")
    expect(rule(page, 2).locator("textarea")).to_be_focused()
    page.keyboard.type(" 1")
    page.keyboard.press("Control+Enter")
    expect(page.locator("#figures .value").first).to_have_text("22,345,678,901,234,567,894")
    expect(column(page, 2)).to_have_text(["a", "c"])

    page.get_by_label("New rule").fill("all where span >= 5000000")
    solve(page, outcome="Infeasible")
    expect(page.locator("#conflict li")).to_have_text(["sum(span) <= 8000000", "all where span >= 5000000"])


def test_the_page_works_under_a_path_prefix(tab: Page, server: Server) -> None:
    """The browser plays a proxy that serves only /tools/nearfit/, and takes that off each path."""
    prefix, strays = f"{server.url.rstrip('/')}/tools/nearfit/", []

    def forward(route) -> None:
        url = route.request.url
        if not url.startswith(prefix):
            strays.append(url)
        route.continue_(url=url.replace("/tools/nearfit/", "/", 1))

    tab.route(f"{server.url.rstrip('/')}/**", forward)
    tab.goto(prefix)
    solve(tab)
    expect(tab.locator("#solution h3")).to_contain_text("of 10 lines chosen")
    assert downloaded(tab, "Download the plan as CSV").path().read_text().startswith("Project,")
    assert tab.url.startswith(prefix)
    assert strays == []


def test_a_point_of_the_curve_shows_its_plan_and_its_changes(page: Page, tmp_path: Path) -> None:
    open_file(page, "few.csv", b"name,cost,gain\na,50,$50\nb,50,$40\nc,54,$60\nd,58,$75\n")
    page.select_option("#objective", label="Most gain")
    page.get_by_label("New rule").fill("sum(cost) <= 100 bend 16")
    page.get_by_label("Goal").select_option(label="Use the bend for the best objective")
    page.get_by_label("Also show what bending buys").check()
    solve(page)
    expect(page.locator("#figures .value").first).to_have_text("$135")
    expect(page.locator("#curve td:nth-child(2)")).to_have_text(["$90", "$110", "$125", "$135", "$135"])
    expect(page.locator("#curve polygon")).to_have_count(1)

    page.locator("#curve .target").nth(1).click()
    expect(page.locator("#rows .facts")).to_contain_text("over by 4 (16 allowed) · 4% of the limit")
    page.get_by_role("radio", name="25%").press("ArrowDown")
    expect(page.locator("#curve tr:has(:checked)")).to_contain_text("+$35 (38.9%)")
    expect(page.locator("#solution td:nth-child(-n+3)")).to_have_text(["no", "yes", "b", "yes", "no", "d"])
    saved = downloaded(page, "Download the plan for Excel")
    assert saved.suggested_filename == "few-plan-bend-50.xlsx"
    saved.save_as(tmp_path / "plan.xlsx")
    book = CalamineWorkbook.from_path(tmp_path / "plan.xlsx")
    assert [line[-1] for line in book.get_sheet_by_name("Plan").to_python()[1:]] == [1, 0, 0, 1]
    assert 108 in book.get_sheet_by_name("Rules").to_python()[1]
