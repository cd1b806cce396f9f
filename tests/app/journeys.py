"""Five jobs as people bring them, each done by menus alone from its files, and through one second question."""

from playwright.sync_api import Page, expect

from tests.app.browser import USABLE, open_file, open_line, press, set_fields, solve, start, suggested


def choose_projects(page: Page, workbook: bytes, budgets: dict[str, str]) -> str:
    start(page, "Choose some", "capex.xlsx", workbook)
    expect(page.locator("#lines")).to_contain_text("NPV has 1 × “TBD”")
    expect(page.get_by_label("Goal", exact=True)).to_have_value("maximize NPV")
    for name, budget in budgets.items():
        suggested(page, f"Limit the total {name}…", {"Limit": budget})
    suggested(page, "Take all where Must do? is Y")
    suggested(page, "Follow “Depends on”")
    suggested(page, "At most one of each Alternative group")
    expect(page.locator("#cures")).to_contain_text("Capex FY28 and Capex FY29 are empty")
    press(page, "Count them as 0")
    press(page, "Never choose that project")
    job_id = solve(page, outcome=USABLE)
    open_line(page, among="Left out")
    press(page, "Why is it left out?")
    expect(page.locator("#why .because")).to_be_visible()
    return job_id


def make_classes(page: Page, workbook: bytes, classes: int) -> str:
    start(page, "Make groups", "pupils.xlsx", workbook)
    set_fields(page.locator("#setup"), {"How many": str(classes), "Call each one a": "class"})
    for label in ("Classes of equal size", "Even in Gender", "Even in SEN", "Even in EAL"):
        suggested(page, label)
    press(page, "Read “f” as “F”")
    suggested(page, "Similar average Reading score…", {"Give or take": "1"})
    suggested(page, "Follow “Keep apart from”")
    suggested(page, "With Friend 1 or Friend 2, if possible")
    job_id = solve(page, outcome=USABLE)
    press(page, "Show another plan")
    expect(page.locator("#changes h3")).to_contain_text("pupils changed")
    return job_id


def assign_courses(page: Page, table: bytes, places: int) -> str:
    start(page, "Assign by preference", "electives.csv", table)
    page.get_by_label("Call each one a").fill("course")
    page.locator("#unlisted").fill("10")
    suggested(page, "Limit the students in each course…", {"Limit": str(places)})
    job_id = solve(page)
    open_line(page, among="Without their first choice")
    expect(page.get_by_label("Another course").locator("option:checked")).to_contain_text("1st choice")
    press(page, "Why not there?")
    expect(page.locator("#why .changed li").first).to_be_visible()
    return job_id


def consolidate_pods(page: Page, pods: bytes, nodes: bytes, seconds: int) -> str:
    start(page, "Rebalance", "pods.csv", pods)
    open_file(page, "nodes.csv", nodes, "#bins-file")
    page.get_by_label("Goal", exact=True).select_option(label="Least price of the nodes in use")
    press(page, "Add a later goal")
    page.get_by_label("Goal 2", exact=True).select_option(label="Fewest moves")
    for name in ("cpu", "memory"):
        suggested(page, f"Within each node's {name}")
        page.locator("#rules .rule").last.click()
        page.get_by_label("Limit, % of that").fill("90")
        press(page, "Save this rule")
    suggested(page, "Only in its own zone")
    suggested(page, "At most one of each app in a node")
    page.get_by_text("More options").click()
    page.get_by_label("Time limit, seconds").fill(str(seconds))
    job_id = solve(page, outcome=USABLE)
    open_line(page, among="Moved")
    press(page, "Move it there")
    solve(page, outcome=USABLE, button="Keep this, and redo the rest")
    press(page, "Compare with the plan before")
    expect(page.locator("#changes .changed li").first).to_be_visible()
    return job_id


def assign_reviewers(page: Page, scores: bytes, reviewers: bytes) -> str:
    start(page, "Assign by preference", "affinity.csv", scores)
    page.locator("#bins-from").select_option(label="A table of them")
    open_file(page, "reviewers.csv", reviewers, "#bins-file")
    for side in ("least", "most"):
        page.get_by_label(f"Reviewers for each paper, at {side}").fill("2")
    press(page, "Never allow those pairs")
    suggested(page, "Within each reviewer's Max load")
    suggested(page, "One Senior reviewer for each paper")
    job_id = solve(page, outcome=USABLE)
    open_line(page)
    press(page, "Why not there?")
    expect(page.locator("#why .because")).to_be_visible()
    return job_id
