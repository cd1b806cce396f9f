"""An explanation as a short report in plain text."""

import textwrap
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from nearfit.explanation.parts import BinLine, Explanation, LimitLine, RuleLine
from nearfit.explanation.rules import FEW_USES
from nearfit.printable import printable

Options = Callable[[Mapping[str, Any]], str]
"""Writes a cure's options as the reader would give them."""

_WIDTH = 100
_CURVE_HEADINGS = ("of allowed", "objective", "change", "bound", "")
ROWS_SHOWN, BINS_SHOWN, _RULES_SHOWN, _TIGHTEST_SHOWN, _LOADS_SHOWN = 15, 20, 40, 3, 5


def keywords(options: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in options.items())


def as_text(told: Explanation, is_table: bool, plan: Sequence[str] = (), options: Options = keywords) -> str:
    """`plan` holds the lines that show the plan itself."""
    first = told.headline[0].lower() + told.headline[1:]
    figures = [(each.name, each.text + f" ({each.remark})" * bool(each.remark)) for each in told.figures + told.proof]
    curve = [(each.share, each.objective, each.change, each.bound, each.standing) for each in told.curve]
    paragraphs = [
        wrapped(" ".join([f"{told.label}: {first}", *told.details])),
        [line for warning in told.warnings for line in wrapped(f"Warning: {warning}")],
        aligned(figures, "<<"),
        rule_table(told) if is_table else _row_table(told),
        _bin_table(told, is_table),
        list(plan),
        _clash(told),
        _cures(told, options),
        ["What bending buys:", *aligned([_CURVE_HEADINGS, *curve], ">>>><")] if curve else [],
        told.prices and ["Prices, as estimated by the LP:", *aligned([(each,) for each in told.prices], "<")],
        [line for note in told.notes for line in wrapped(f"Note: {note}")],
    ]
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines)


def rule_table(told: Explanation) -> list[str]:
    """Each rule, with its limits in a table beneath it."""
    shown = sorted(told.rules, key=lambda rule: rule.state == "holds")[:_RULES_SHOWN]
    titles: dict[int, list[str]] = {}
    cells = [("", "plan", "limit", "may bend", "")]
    for rule in sorted(shown, key=lambda rule: rule.index):
        titles.setdefault(len(cells), []).extend(aligned([(_title(rule),)], "<"))
        cells += [(use.name, *_cells(use)) for use in _uses_shown(rule)]
    rows = [f"   {line}" for line in aligned(cells, "<>>><")]
    lines = ["Rules:" + rows[0][len("Rules:") :]] if len(cells) > 1 else ["Rules:"]
    for position in range(1, len(cells) + 1):
        lines += titles.get(position, []) + rows[position : position + 1]
    return [*lines, *more(told.rule_count, len(shown))] if shown else []


def _uses_shown(rule: RuleLine) -> list[LimitLine]:
    if rule.logic:
        return [use for use in rule.uses if use.bend and rule.limits > 1][:_TIGHTEST_SHOWN]
    return rule.uses if rule.limits <= FEW_USES else rule.uses[:_TIGHTEST_SHOWN]


def _title(rule: RuleLine) -> str:
    uses = _uses_shown(rule)
    if uses and rule.limits <= len(uses) and not rule.soft:
        return f"{rule.index + 1}. {rule.rule}"
    tightest = "the tightest are" if 0 < len(uses) < rule.limits else ""
    return f"{rule.index + 1}. {rule.rule}  ({'; '.join(filter(None, [rule.remark, rule.status, tightest]))})"


def _cells(use: LimitLine) -> tuple[str, str, str, str]:
    return use.used, use.limit, use.may_bend or "-", use.miss + ", TOO FAR" * (use.state == "broken")


def _row_table(told: Explanation) -> list[str]:
    lines = [(rule.rule, *_cells(rule.uses[0]), rule.remark) for rule in told.rules[:ROWS_SHOWN]]
    if not lines:
        return []
    where = "" if told.usable else " at the closest point"
    title = f"Limits{where} ({told.bent_count or 'none'} of {told.rule_count} bent):"
    table = aligned([("name", "value", "limit", "may bend", "", ""), *lines], "<>>><<")
    return [title, *table, *more(told.rule_count, len(lines))]


def load_names(bins: Sequence[BinLine]) -> list[str]:
    """The columns of a table of bins. A plain count is there already."""
    names = dict.fromkeys(load.name for each in bins for load in each.loads if load.name != "count")
    return list(names)[:_LOADS_SHOWN]


def bin_cells(each: BinLine, names: Sequence[str]) -> tuple[str, ...]:
    used = {load.name: load.used for load in each.loads}
    return (each.name, f"{each.lines:,}", *(used.get(name, "") for name in names))


def _bin_table(told: Explanation, is_table: bool) -> list[str]:
    if not (shown := told.bins[:BINS_SHOWN]):
        return []
    names = load_names(shown)
    title, headings = ("Bins:", ("bin", "lines")) if is_table else ("Loads:", ("machine", "jobs"))
    table = aligned([(*headings, *names), *(bin_cells(each, names) for each in shown)], "<" + ">" * (1 + len(names)))
    return [title, *table, *more(told.bin_count, len(shown))]


def _clash(told: Explanation) -> list[str]:
    if told.clash is None:
        return []
    lines = [told.clash.title, *aligned([(rule,) for rule in told.clash.rules], "<")]
    fixed = aligned([(rule,) for rule in told.clash.fixed], "<")
    return [*lines, "These rules never bend, and may play a part:", *fixed] if fixed else lines


def _cures(told: Explanation, options: Options) -> list[str]:
    lines = []
    for cure in told.cures:
        given = [f"{int(index) + 1}. {rule}" for index, rule in cure.rules.items()] + [options(cure.options)]
        lines += [*wrapped(cure.text), *(f"  {printable(each)}" for each in given if each)]
    return lines


def more(count: int, shown: int) -> list[str]:
    return [f"  ... and {count - shown:,} more"] if count > shown else []


def aligned(lines: Sequence[Sequence[str]], alignments: str) -> list[str]:
    """`alignments` has < or > for each column."""
    cells = [[printable(cell) for cell in line] for line in lines]
    widths = [min(40, max(map(len, column))) for column in zip(*cells, strict=True)]
    return [
        "  "
        + "  ".join(
            f"{cell:{align}{width}}" for cell, align, width in zip(line, alignments, widths, strict=True)
        ).rstrip()
        for line in cells
    ]


def wrapped(sentence: str) -> list[str]:
    return textwrap.wrap(printable(sentence), _WIDTH, subsequent_indent="  ", break_on_hyphens=False)
