"""The web page with tables: reading them, their rules and cures, and what can be done with a plan."""

import csv
import io
import json

import xlsxwriter
from playwright.sync_api import Locator, Page, expect
from python_calamine import CalamineWorkbook

from tests.app.browser import (
    USABLE,
    column,
    downloaded,
    drop_file,
    open_file,
    open_line,
    open_proof,
    press,
    serious_faults,
    set_fields,
    solve,
    start,
    suggested,
    type_rule,
)
from tests.app.harness import Server

FEW = b"name,cost,gain\na,50,$50\nb,50,$40\nc,54,$60\nd,58,$75\n"
PODS = b"pod,2024,memory,now\n<b>a,x,3Gi,10\nb,x,512Mi,10\nc,y,2Gi,10\nd,y,1536Mi,2\n"


def rule(page: Page, number: int) -> Locator:
    return page.locator("#rules > li").nth(number - 1)


def two_sheets(lines: int) -> bytes:
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheets = {
            "Crates": [["Crate", "Weight"], ["small", 4], ["large", 20]],
            "Parts": [["Part", "Weight", "Region"], *([f"p{line}", 3, "NS"[line % 2]] for line in range(lines))],
        }
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for place, cells in enumerate(rows):
                sheet.write_row(place, 0, cells)
    return file.getvalue()


def test_tables_are_sheets_of_one_workbook_and_a_reload_loses_nothing(page: Page, server: Server) -> None:
    start(page, "Pack", "parts.xlsx", two_sheets(6))
    page.get_by_label("Sheet", exact=True).select_option("Parts")
    expect(page.locator("#columns tbody th")).to_have_text(["Part", "Weight", "Region"])
    page.locator("#bins-from").select_option(label="A table of them")
    page.get_by_label("Sheet with the bins").select_option("Crates")
    suggested(page, "Within each crate's Weight")
    type_rule(page, "count <= 3 per Regoin")
    expect(rule(page, 2).locator("mark")).to_have_text("Regoin")
    expect(rule(page, 2)).to_contain_text("did you mean 'Region'?")
    rule(page, 2).locator(".rule").click()
    page.get_by_label("As text").fill("count <= 3 per Region")
    page.keyboard.press("Enter")
    first = solve(page)

    page.reload()
    expect(page.locator("#bins tbody tr")).to_contain_text(["large", "small"])
    expect(rule(page, 1)).to_contain_text("18 in all, or 75% of the room")
    again = solve(page)
    assert len({server.http.get(f"/jobs/{each}/request").text for each in (first, again)}) == 1

    open_file(page, "parts.xlsx", two_sheets(4))
    expect(rule(page, 1)).to_contain_text("12 in all, or 50% of the room")
    expect(page.locator("#answer")).to_be_hidden()


def test_a_line_is_moved_and_pinned_on_a_phone(page: Page, server: Server) -> None:
    page.set_viewport_size({"width": 320, "height": 600})
    drop_file(page, "pods.csv", PODS)
    expect(page.get_by_label("Job", exact=True)).to_have_value("rebalance")
    drop_file(page, "hosts.csv", b"host,memory\n10,4Gi\n2,4Gi\n")
    suggested(page, "Within each host's memory")
    solve(page)
    expect(page.locator("#outcome")).to_be_in_viewport(ratio=1)
    expect(page.locator("#bins tbody tr")).to_contain_text(["Host 10", "Host 2"])
    expect(page.locator("#bins .size")).to_have_text(["3 → 2", "1 → 2"])
    expect(column(page, 1)).to_have_text(["c"])  # the moves come first
    assert page.evaluate("document.documentElement.scrollWidth") == 320
    plan = list(csv.reader(downloaded(page, "Download as CSV").path().read_text().splitlines()))
    assert (plan[0][:2], [line[-1] for line in plan[1:]]) == (["pod", "2024"], ["10", "10", "2", "2"])

    press(page, "Host 10")
    assert open_line(page) == "<b>a"
    press(page, "Move it there")
    expect(page.locator("#outcome")).to_contain_text("cannot be used")
    expect(page.locator("#changes .changed")).to_have_text("<b>aHost 10 → Host 2")
    expect(page.locator("#changes .broken")).to_contain_text("3.5Gi → 6.5Gi")
    job_id = solve(page, button="Keep this, and redo the rest")
    assert server.job(job_id)["result"]["solution"][0] == 1
    expect(page.locator("#pins")).to_contain_text("<b>a is in host 2")

    press(page, "Host 10")
    name = open_line(page)
    press(page, "Pin it here")
    expect(page.locator("#solution .badge").first).to_have_text("pinned")
    press(page, "Unpin <b>a")
    assert server.http.get(f"/jobs/{solve(page)}/request").json()["problem"]["pin"] == {name: "10"}


def test_a_move_that_empties_a_bin_of_a_stock_survives_a_reload_and_is_downloaded(page: Page) -> None:
    start(page, "Pack", "parts.csv", b"part,kg,qty\nbolt,2,1\nplate,9,2\n")
    page.locator("#bins-from").select_option(label="A table of them")
    open_file(page, "boxes.csv", b"box,kg,price\nsmall,2,1\nlarge,10,5\n", "#bins-file")
    page.get_by_label("Boxes in stock").select_option(label="as many as needed")
    page.get_by_label("Goal", exact=True).select_option(label="Least price of the boxes in use")
    suggested(page, "Within each box's kg")
    solve(page)
    expect(page.locator("#bins .contents")).to_have_text(["bolt", "plate"])
    expect(page.locator("#bins tbody th").last).to_have_text("large 1 and 1 alike")
    open_line(page)
    expect(page.locator("#line")).not_to_contain_text("Pin")
    press(page, "Move it there")
    expect(page.locator("#outcome")).to_contain_text("by 1 (large 1)")
    page.reload()
    expect(page.locator("#bins .contents")).to_have_text(["bolt, plate", "plate"])
    plan = csv.DictReader(downloaded(page, "Download as CSV").path().read_text().splitlines())
    assert [line["bin"] for line in plan] == ["large 1", "large 1", "large 2"]


def test_a_job_opened_by_its_address_fills_the_form(page: Page, server: Server) -> None:
    items = {"pod": ["a", "b"], "2024": [1, 2]}
    problem = {"kind": "place", "items": items, "bins": ["x, y", "z"], "rules": ["count <= 1"], "minimize": "bins"}
    first = server.http.post("/solve?wait=30", json={"problem": problem, "seed": 3}).json()["id"]
    page.goto(f"{server.url}/#job={first}")
    expect(page.locator("#rules > li")).to_have_count(1)
    request = server.http.get(f"/jobs/{solve(page)}/request").json()
    assert request["seed"] == 3
    assert json.dumps({name: request["problem"][name] for name in problem}) == json.dumps(problem)


def test_a_pasted_table_is_asked_about_and_a_clash_is_cured(page: Page) -> None:
    press(page, "Choose some: use my table")
    page.fill("#text", "name\tspan\tgain\na\t5m\t12345678901234567891\nb\t7m\t2\nc\t2m\t10000000000000000003\n")
    page.get_by_label("What does the suffix in span mean?").select_option("million")
    expect(page.locator("#columns tr", has_text="span")).to_contain_text("14,000,000")
    page.get_by_label("Type a rule").focus()
    page.keyboard.type("sum(span) <= 8000000 bend 0\ncount >= 1")
    page.keyboard.press("Control+Enter")
    expect(page.locator("#figures .value").first).to_have_text("22,345,678,901,234,567,894")
    expect(column(page, 1)).to_have_text(["a", "c"])

    type_rule(page, "all where span >= 5000000")
    solve(page, outcome="Closest plan")
    expect(page.locator("#conflict")).to_contain_text("span")
    solve(page, outcome=USABLE, button="To accept the closest plan, let rule 1 bend 4000000.")
    expect(column(page, 1)).to_have_text(["a", "b"])


def test_a_fraction_is_rounded_for_people_and_pinned_exactly(page: Page, server: Server) -> None:
    start(page, "Choose some", "diet.csv", b"food,cost,iron\noats,1,3\nkale,9,4\n")
    page.get_by_label("Goal", exact=True).select_option(label="Least cost")
    type_rule(page, "sum(iron) >= 1 bend 0")
    page.get_by_text("More options").click()
    page.get_by_label("Amounts may be fractions").check()
    solve(page)
    expect(column(page, 2)).to_have_text(["0.333"])
    open_line(page)
    expect(page.locator("#line .file")).to_contain_text("× 0.333")
    press(page, "Pin this")
    expect(page.locator("#pins")).to_contain_text("oats is taken 0.333 times")
    assert server.job(solve(page))["result"]["solution"] == ["1/3", 0]


def test_a_wish_comes_after_the_goal_and_those_who_decline_are_left_out(page: Page) -> None:
    guests = b"Guest,Side,RSVP,Keep away from\na,x,Yes,b\nb,y,Yes,\nc,x,Yes,\nd,x,Yes,\ne,y,No,\n"
    start(page, "Make groups", "guests.csv", guests)
    page.get_by_label("How many").fill("2")
    suggested(page, "Leave out those whose RSVP is No")
    press(page, "Add a rule")
    wish = {
        "Kind of rule": "Keep a group together",
        "Side": True,
        "How strict": "A wish: miss it as little as possible",
    }
    set_fields(page.locator("#builder"), wish)
    press(page, "Add this rule")
    suggested(page, "Follow “Keep away from”")
    type_rule(page, "count <= 2")
    page.get_by_text("More options").click()
    page.locator("#lower").fill("0")
    expect(page.get_by_label("Goal", exact=True)).to_have_value("maximize count")
    expect(rule(page, 2)).to_contain_text("none of those")
    expect(rule(page, 4)).to_contain_text("after the goal")
    solve(page)
    expect(page.locator("#figures .value").first).to_have_text("4")

    rule(page, 4).locator(".rule").click()
    page.get_by_label("It matters more than the goal").check()
    press(page, "Save this rule")
    solve(page)
    expect(page.locator("#outcome")).to_contain_text("Preferences come first")


def test_a_means_bend_is_shown(page: Page) -> None:
    start(page, "Make groups", "four.csv", b"name,score\na,1\nb,2\nc,3\nd,5\n")
    page.get_by_label("How many").fill("2")
    suggested(page, "Groups of equal size")
    press(page, "Add a rule")
    mean = {"Kind of rule": "Limit an average", "Column": "score", "Must be": "exactly"}
    bend = {"Limit given as": "the overall average", "How strict": "It may bend by…", "May bend by": "0.5"}
    set_fields(page.locator("#builder"), mean | bend)
    press(page, "Add this rule")
    expect(rule(page, 2)).to_contain_text("may bend 0.5")
    solve(page, outcome=USABLE)
    expect(page.locator("#outcome")).to_contain_text("by up to 0.25")
    expect(page.locator("#rows .bent")).to_contain_text("exactly 2.75, may bend 0.5")


def test_each_sample_gets_a_plan_with_its_rules_and_solve_in_view(page: Page) -> None:
    for job in ("Choose some", "Make groups", "Assign by preference", "Pack", "Rebalance"):
        press(page, f"{job}: try a sample")
        solve(page)
        for part in ("#rules", "#solve", "#outcome"):
            expect(page.locator(part)).to_be_in_viewport(ratio=1)
        expect(page.locator(".rule.code")).to_have_count(0)
        shown = page.locator("main").inner_text().lower()
        assert not [word for word in ("epsilon", "branching", "≈9", "pair.", "bin.", "undefined") if word in shown]
        press(page, "New job")


def test_axe_finds_no_serious_fault(page: Page) -> None:
    faults = serious_faults(page)
    press(page, "Rebalance: try a sample")
    rule(page, 1).locator(".rule").click()
    faults += serious_faults(page)
    page.keyboard.press("Escape")
    solve(page)
    open_proof(page)
    faults += serious_faults(page)
    page.emulate_media(color_scheme="dark")
    try:
        faults += serious_faults(page)
        open_line(page)
        faults += serious_faults(page)
    finally:
        page.emulate_media(color_scheme="light")
    assert faults == []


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
    press(tab, "Rebalance: try a sample")
    solve(tab)
    assert downloaded(tab, "Download as CSV").path().read_text().startswith("Process,")
    assert tab.url.startswith(prefix)
    assert strays == []


def test_a_point_of_the_curve_shows_its_plan_and_its_changes(page: Page) -> None:
    start(page, "Choose some", "few.csv", FEW)
    type_rule(page, "sum(cost) <= 100 bend 16")
    page.get_by_text("More options").click()
    page.get_by_label("Where a limit may bend").select_option(label="Use the bend for the best result")
    page.get_by_label("Also show what bending buys").check()
    solve(page)
    expect(page.locator("#figures .value").first).to_have_text("$135")
    expect(page.locator("#curve td:nth-child(2)")).to_have_text(["$90", "$110", "$125", "$135", "$135"])

    page.locator("#curve .target").nth(1).click()
    expect(page.locator("#rows .state")).to_have_text("4 over")
    page.get_by_role("radio", name="25%").press("ArrowDown")
    expect(page.locator("#changes .changed li")).to_have_text(["bchosen → left out", "dleft out → chosen"])
    saved = downloaded(page, "Download for Excel")
    assert saved.suggested_filename == "few-plan-bend-50.xlsx"
    book = CalamineWorkbook.from_filelike(io.BytesIO(saved.path().read_bytes()))
    assert [line[-1] for line in book.get_sheet_by_name("Plan").to_python()[1:]] == [1, 0, 0, 1]
