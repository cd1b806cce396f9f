"""The sheets that are read as pages: the summary, and the notes. Every sentence comes from the explanation."""

import math
from typing import Any

from nearfit.explanation import Explanation, amount
from nearfit.explanation.parts import Figure, LimitLine, RuleLine
from nearfit.explanation.rules import FEW_USES
from nearfit.formats.tables.workbooks.writing import ACCENT, FAINT, INK, RULE, NewBook, fit_to_page, write_cell
from nearfit.saving.figures import in_unit, number_format, shortened
from nearfit.saving.nouns import Noun, capital

_GREEN, _AMBER, _RED = ("#166534", "#E7F6EC"), ("#92400E", "#FEF3C7"), ("#991B1B", "#FDE8E8")
_COLOURS = {
    "good": _GREEN,
    "warn": _AMBER,
    "bad": _RED,
    "holds": _GREEN,
    "bent": _AMBER,
    "missed": _AMBER,
    "broken": _RED,
}
"""Of the text and of its ground."""
_LINE_HEIGHT, _PADDING, _TALLEST = 14.5, 5, 400
"""In points. Excel does not fit a line's height to merged cells, so each height is worked out here."""
_LETTERS_A_DIGIT = 1.08
"""A column's width counts digits, which are wider than most letters."""
_TIGHTEST_SHOWN = 3
_JOB_NOTE = (
    "This workbook keeps its job on a hidden sheet: the rules, the objectives, and any tables of bins and pairs. Open "
    "it in Nearfit to solve again, with your changes to the sheet Plan."
)


class _Page:
    """A sheet that is written from the top down."""

    def __init__(self, book: NewBook, name: str, widths: list[int], noun: Noun) -> None:
        self.noun = noun
        self.book, self.sheet, self.widths, self.row = book, book.book.add_worksheet(name), widths, 0
        self.sheet.hide_gridlines(2)
        for column, width in enumerate(widths):
            self.sheet.set_column(column, column, width)
        fit_to_page(self.sheet, is_wide=False)

    def line(self, *cells: tuple[Any, dict[str, Any]], span: bool = False) -> None:
        """Cells with their looks. With `span`, the last one reaches to the page's edge."""
        height = 0.0
        for column, (cell, look) in enumerate(cells):
            style = self.book.style(**{"font_color": INK, "valign": "vcenter", "text_wrap": True, **look})
            end = len(self.widths) if span and column == len(cells) - 1 else column + 1
            if end > column + 1:
                self.sheet.merge_range(self.row, column, self.row, end - 1, "", style)
            shown = shortened(self.noun.say(cell)) if isinstance(cell, str) else cell
            write_cell(self.sheet, self.row, column, shown, style)
            scale = look.get("font_size", 11) / 11
            room = _LETTERS_A_DIGIT * (sum(self.widths[column:end]) - 2) / scale
            lines = math.ceil(len(shown) / room) if isinstance(cell, str) else 1
            height = max(height, max(1, lines) * _LINE_HEIGHT * scale + _PADDING)
        self.sheet.set_row(self.row, min(height, _TALLEST))
        self.row += 1

    def paragraph(self, text: str, **look: Any) -> None:
        self.line((text, {"indent": 1, "align": "left", **look}), span=True)

    def gap(self) -> None:
        self.sheet.set_row(self.row, 10)
        self.row += 1

    def section(self, title: str, paragraphs: list[str], **look: Any) -> None:
        if paragraphs:
            self.heading(title)
            for text in paragraphs:
                self.paragraph(text, **look)

    def heading(self, title: str) -> None:
        self.gap()
        self.paragraph(title, bold=True, font_size=12, font_color=ACCENT, bottom=1, bottom_color=ACCENT)


def write_summary(book: NewBook, told: Explanation, noun: Noun) -> None:
    has_today = any(use.before for rule in told.rules for use in rule.uses)
    page = _Page(book, "Summary", [58, *[15] * has_today, 17, 23, 13, 20], noun)
    page.sheet.activate()
    ink, ground = _COLOURS[told.tone]
    page.paragraph(told.label, bold=True, font_size=18, font_color=ink, bg_color=ground)
    page.paragraph(told.headline, font_size=12, bg_color=ground)
    for detail in told.details:
        page.paragraph(detail, font_color="#4B5563", bg_color=ground)
    page.gap()
    for figure in told.figures:
        _figure(page, figure, font_size=13)
    page.section("Please check", told.warnings, font_color=_AMBER[0])
    if told.clash:
        page.section(told.clash.title, told.clash.rules)
    if told.rules:
        page.gap()
        head = {"bold": True, "font_color": "white", "bg_color": ACCENT, "indent": 1}
        titles = ["Rule", *["Today"] * has_today, "In this plan", "Limit", "May bend", "Status"]
        page.line(*((title, head | {"align": "left" if title in ("Rule", "Status") else "right"}) for title in titles))
        for rule in told.rules:
            _rule(page, rule, has_today)
    if told.rule_count > len(told.rules):
        page.paragraph(f"There are {told.rule_count - len(told.rules):,} more rules.", font_color=FAINT)
    page.section("What would help", [] if told.usable else [cure.text for cure in told.cures])


def write_notes(book: NewBook, told: Explanation, noun: Noun) -> None:
    page = _Page(book, "Notes", [34, 18, 60], noun)
    page.paragraph("Notes", bold=True, font_size=18, font_color=ACCENT)
    page.heading("The proof")
    for figure in told.proof:
        _figure(page, figure)
    page.section("What a little more would be worth, as an estimate", told.prices)
    partial = [
        f"The sheet Limits has the {len(rule.uses):,} tightest of the {rule.limits:,} limits of: {rule.words}"
        for rule in told.rules
        if 0 < len(rule.uses) < rule.limits
    ]
    page.section("This workbook", [_JOB_NOTE, *partial])
    page.section("How the job was read", told.notes)


def _figure(page: _Page, figure: Figure, **look: Any) -> None:
    """A number where the text is just that, so that a formula can use it."""
    is_number = figure.value is not None and figure.text == amount(figure.value, figure.unit)
    value = in_unit(figure.value, figure.unit) if is_number else figure.text
    shown = {"bold": True, "align": "right", "indent": 1, "num_format": number_format([figure.text], figure.unit)}
    left = {"indent": 1, "align": "left"}
    name = capital(figure.name)
    page.line((name, left | look), (value, shown | look), (figure.remark, left | {"font_color": FAINT}), span=True)


def _rule(page: _Page, rule: RuleLine, has_today: bool) -> None:
    """One line for a rule with one limit. Several limits stand beneath it: all of a few, or else the tightest."""
    uses = [use for use in rule.uses if use.bend or not rule.logic]
    is_single = rule.limits == 1 and len(uses) == 1
    top = {"top": 1, "top_color": RULE}
    _limit(page, rule.words, uses[0] if is_single else None, (rule.status, rule.state), has_today, top)
    is_part = rule.limits > FEW_USES
    for position, use in enumerate([] if is_single else uses[:_TIGHTEST_SHOWN] if is_part else uses):
        name = f"{use.name} (the tightest)" if is_part and not position else use.name
        _limit(page, name, use, (use.miss, use.state), has_today, {"font_color": "#4B5563"}, is_inner=True)


def _limit(
    page: _Page,
    name: str,
    use: LimitLine | None,
    status: tuple[str, str],
    has_today: bool,
    look: dict[str, Any],
    is_inner: bool = False,
) -> None:
    right = look | {"align": "right", "indent": 1}
    cells: list[tuple[Any, dict[str, Any]]] = [("", right)] * (3 + has_today)
    if use:
        numbers = [*[(use.today, use.before)] * has_today, (use.use, use.used), (use.allowed or None, use.may_bend)]
        cells = [
            (
                text if value is None else in_unit(value, use.unit),
                right | {"num_format": number_format([text], use.unit)},
            )
            for value, text in numbers
        ]
        cells.insert(-1, (use.limit, right))
    text, state = status
    ink, ground = _COLOURS[state]
    marked = {"font_color": ink, "bg_color": ground if text and state != "holds" else None}
    left = look | {"align": "left", "indent": 1}
    page.line((name, left | {"num_format": '"     "@' if is_inner else None}), *cells, (text, left | marked))
