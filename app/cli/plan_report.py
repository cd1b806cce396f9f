"""The report of `select` and `place`: the plan against its rules, in the units that the user wrote."""

import re
from collections import Counter
from collections.abc import Mapping
from decimal import ROUND_CEILING, Context, Decimal
from typing import Any

from app.cli import goals
from app.cli.layout import aligned, wrapped
from app.cli.report import CUT_SHORT, curve_lines, price_lines
from nearfit.plans import lines_of
from nearfit.result import BinSummary, Number, Result, RuleSummary, Summary, Use

_USES_SHOWN = 6
"""A rule with more limits than this shows only its tightest."""
_TIGHTEST_SHOWN = 3
_BINS_SHOWN, _BIN_MEASURES_SHOWN, _NAMES_SHOWN, _CLASHES_SHOWN = 20, 5, 12, 8
_DIGITS = 6
_HAS_NO_LIMIT = re.compile(r"\s*(all|none|together|only|stay)\b", re.IGNORECASE)
_BYTES = {f"{prefix}i": 1024**power for power, prefix in enumerate("KMGTP", 1)}


def plan_report(result: Result, problem: Mapping[str, Any]) -> str:
    summary = result.summary

    def show(value: Number) -> str:
        return amount(value, summary.unit if summary else None)

    paragraphs = [
        wrapped(f"{_headline(result)} {goals.unfinished(result, CUT_SHORT[result.limit])}"),
        [line for warning in result.warnings for line in wrapped(f"Warning: {warning}")],
        _figures(result),
        rule_lines(summary) if summary else [],
        _bins(summary) if summary else [],
        _chosen(result, problem),
        _clashes(result, problem),
        goals.gentler(result),
        _bends_needed(result),
        curve_lines(result, show),
        price_lines(result, show, problem.get("maximize") is not None),
        [line for note in result.notes for line in wrapped(f"Note: {note}")],
    ]
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines)


def amount(value: Number | None, unit: str | None = None) -> str:
    """A number as a person would write it: $15,100,200, 19.87%, 131.5Gi. Its whole part is never rounded."""
    if value is None:
        return "none"
    exact = Decimal(repr(value))
    exact = exact * 100 if unit == "%" else exact / _BYTES[unit] if unit in _BYTES else exact
    is_money = unit not in (None, "%", "sd", *_BYTES)
    digits = max(_DIGITS, exact.adjusted() + 3)
    text = f"{exact.copy_abs().normalize(Context(digits)):,f}"
    if is_money and len(text.partition(".")[2]) == 1:
        text += "0"
    sign = "-" if exact < 0 else ""
    return f"{sign}{unit}{text}" if is_money else f"{sign}{text}{' sd' if unit == 'sd' else unit or ''}"


def _headline(result: Result) -> str:
    summary, cause = result.summary, CUT_SHORT[result.limit]
    if result.solution is None or summary is None:
        closest = " The closest plan found is below." if summary else ""
        if result.outcome == "infeasible":
            also = "is within the bends" if (result.share_needed or 0) > 1 else "was found within the bends"
            return f"No plan: none meets every rule exactly, and none {also}. Loosen a limit or its bend.{closest}"
        advice = "Try a longer --time-limit, or larger bends." if result.limit == "time" else "Try larger bends."
        return f"No plan yet: {cause} before one was found within the bends. {advice}{closest}"

    bent = any(rule.bent for rule in summary.rules)
    holds = "every rule holds within its bend" if bent else "every rule holds exactly"
    if result.outcome == "infeasible":
        return "Plan found: no plan meets every rule exactly, but in this one every rule holds within its bend."
    if result.outcome == "certified" and summary.objective is None:
        return f"Certified: {holds}."
    if result.outcome == "certified" and _is_level(summary) and result.objective != result.bound:
        return f"Certified: {holds}, and the largest load is within its tolerance of the least possible."
    if result.outcome == "certified":
        return f"Certified: {holds}, and no plan that meets every rule exactly is better."
    near = "" if result.gap is None else f" It is within {amount(float(f'{result.gap:.2g}'), '%')} of the bound."
    if result.limit == "gap":
        return f"Good enough: {holds}.{near} --gap 0 searches on."
    return f"Unproven: {holds}, but {cause} before the plan was proven best.{near}"


def _is_level(summary: Summary) -> bool:
    return any(use.index is None for each in (summary.bins or [])[:1] for use in each.uses)


def _figures(result: Result) -> list[str]:
    summary, figures = result.summary, []
    if summary and summary.objective and result.solution is not None:
        figures.append((summary.objective, amount(result.objective, summary.unit)))
        for bound, checked, meaning in (
            (result.bound, result.bound_checked, "with nothing bent"),
            (result.near_bound, result.near_checked, "within the bends"),
        ):
            evidence = "checked exactly" if checked else "from floating-point arithmetic, not checked"
            if bound is not None:
                figures.append(("bound", f"{amount(bound, summary.unit)} at best {meaning} ({evidence})"))
    if summary and summary.chosen is not None:
        plan = result.solution if result.solution is not None else result.closest or []
        taken = len(plan) - plan.count(0)
        times = "" if taken == summary.chosen else f", {summary.chosen:,} times in all"
        figures.append(("selected", f"{taken:,} of {summary.lines:,} lines{times}"))
    if summary and summary.bins is not None:
        moved = "" if summary.moves is None else f"; {summary.moves:,} moved"
        figures.append(("placed", f"{summary.lines:,} lines in {len(summary.bins):,} bins{moved}"))
    return aligned([*figures, *goals.bend_figure(result), ("time", f"{result.timings['total']:.2f} s")], "<<")


def _clashes(result: Result, problem: Mapping[str, Any]) -> list[str]:
    if not result.conflict:
        return []
    names = result.conflict
    if len(names) > _CLASHES_SHOWN:
        by_rule = Counter(name.partition(" [")[0] for name in names)
        names = [rule if count == 1 else f"{rule}  ({count:,} of its limits)" for rule, count in by_rule.items()]
    more = [f"  ... and {len(names) - _CLASHES_SHOWN:,} more"] * (len(names) > _CLASHES_SHOWN)
    title = "This cannot hold exactly:" if len(names) == 1 else "These cannot all hold exactly:"
    lines = [title, *aligned([(name,) for name in names[:_CLASHES_SHOWN]], "<"), *more]
    # These are no constraints of the proof, so the conflict cannot name them.
    given = [(rule,) for rule in _rule_texts(problem) if _HAS_NO_LIMIT.match(rule)][:_CLASHES_SHOWN]
    return [*lines, "These rules never bend, and may play a part:", *aligned(given, "<")] if given else lines


def _bends_needed(result: Result) -> list[str]:
    """Where there is no plan: the bend that each rule would need to admit the closest one."""
    if result.solution is not None or result.summary is None:
        return []
    needed: dict[int, tuple[Number, RuleSummary]] = {}
    broken = {entry.index for entry in result.summary.rules if entry.broken}
    for entry in result.summary.rules:
        if entry.index in broken:
            if entry.bent > len(entry.uses) or _has_no_plain_bend(entry):
                return []
            bend = max(use.bend for use in entry.uses)
            if entry.index not in needed or bend > needed[entry.index][0]:
                needed[entry.index] = bend, entry
    lines = [(f"rule {index + 1}", f"bend {_as_bend(bend, entry.unit)}") for index, (bend, entry) in needed.items()]
    return ["To accept the closest plan, give these rules these bends:", *aligned(lines, "<<")] if lines else []


def _has_no_plain_bend(entry: RuleSummary) -> bool:
    """A balance keeps its sizes equal, and the bend of `count == even` counts from a value that is not shown."""
    from_share = entry.measure == "count" and re.search(r"\b(even|total)\b", entry.rule, re.IGNORECASE)
    return bool(from_share) or (entry.measure or "").startswith("difference")


def _as_bend(bend: Number, unit: str | None) -> str:
    """Rounded up, and never as a percentage, which a rule would read as a share of its limit."""
    size = unit if unit in _BYTES else ""
    exact = Decimal(repr(bend)) / _BYTES.get(size or "", 1)
    return f"{exact.normalize(Context(max(3, exact.adjusted() + 1), ROUND_CEILING)):f}{size}"


def _rule_texts(problem: Mapping[str, Any]) -> list[str]:
    rules = problem.get("rules") or []
    return rules.splitlines() if isinstance(rules, str) else list(rules)


def rule_lines(summary: Summary) -> list[str]:
    """Each rule, with its limits in a table beneath it."""
    by_rule: dict[int, list[RuleSummary]] = {}
    for entry in summary.rules:
        by_rule.setdefault(entry.index, []).append(entry)
    titles: dict[int, list[str]] = {}
    cells = [("", "plan", "limit", "may bend", "")]
    for index, entries in by_rule.items():
        uses = [(entry, use) for entry in entries for use in entry.uses]
        limits, bent = sum(entry.limits for entry in entries), sum(entry.bent for entry in entries)
        title = f"{index + 1}. {entries[0].rule}"
        if entries[0].measure is None:
            title += f"  ({entries[0].lines:,} {'line' if entries[0].lines == 1 else 'lines'})"
        elif limits > _USES_SHOWN:
            uses = sorted(uses, key=lambda pair: _tightness(pair[1]), reverse=True)[:_TIGHTEST_SHOWN]
            title += f"  ({limits:,} limits, {f'{bent:,}' if bent else 'none'} bent; the tightest are)"
        titles.setdefault(len(cells), []).extend(aligned([(title,)], "<"))
        cells += [_use_cells(entry, use, len(entries) > 1) for entry, use in uses]
    rows = [f"   {line}" for line in aligned(cells, "<>>><")]
    lines = ["Rules:" + rows[0][len("Rules:") :]] if len(cells) > 1 else ["Rules:"]
    for position in range(1, len(cells) + 1):
        lines += titles.get(position, []) + rows[position : position + 1]
    return lines if by_rule else []


def _use_cells(entry: RuleSummary, use: Use, name_measure: bool) -> tuple[str, str, str, str, str]:
    place = [entry.measure if name_measure else None, use.group, use.bin and f"bin {use.bin}"]
    lower, upper = amount(use.lower, entry.unit), amount(use.upper, entry.unit)
    limit = f"<= {upper}" if use.lower is None else f">= {lower}" if use.upper is None else f"{lower} to {upper}"
    verdict = ""
    if use.bend:
        side = "over" if use.upper is not None and (use.use or 0) >= use.upper else "under"
        verdict = f"{amount(use.bend, entry.unit)} {side}{', TOO FAR' if use.bend > use.allowed else ''}"
    return (
        ", ".join(filter(None, place)),
        amount(use.use, entry.unit),
        f"== {lower}" if use.lower == use.upper else limit,
        amount(use.allowed, entry.unit) if use.allowed else "-",
        verdict,
    )


def _tightness(use: Use) -> tuple[float, float]:
    """The share of its bend that a limit uses, and then how far past it the plan is, or how near."""
    if use.use is None:
        return 0, -1
    distance = min(
        abs(use.use - end) / (abs(use.use) + abs(end) or 1) for end in (use.lower, use.upper) if end is not None
    )
    if use.bend:
        return use.bend / use.allowed if use.allowed else float("inf"), distance
    return 0, -distance


def _bins(summary: Summary) -> list[str]:
    if summary.bins is None:
        return []
    shown = summary.bins[:_BINS_SHOWN]
    partial = {rule.index for rule in summary.rules if rule.lines < summary.lines}
    loads = [_loads(each, partial) for each in shown]
    headings = list(dict.fromkeys(heading for each in loads for heading in each))[:_BIN_MEASURES_SHOWN]
    lines = [
        (each.bin, f"{each.lines:,}", *(own.get(heading, "") for heading in headings))
        for each, own in zip(shown, loads, strict=True)
    ]
    more = [f"  ... and {len(summary.bins) - len(shown):,} more"] * (len(summary.bins) > len(shown))
    return ["Bins:", *aligned([("bin", "lines", *headings), *lines], "<" + ">" * (1 + len(headings))), *more]


def _loads(each: BinSummary, partial: set[int]) -> dict[str, str]:
    """By heading. The measures of `partial` rules are of only some lines, and carry their rule's number."""
    loads = {}
    for use in each.uses:
        if use.index is not None and use.index in partial:
            loads[f"{use.measure} in rule {use.index + 1}"] = amount(use.use, use.unit)
        elif use.measure != "count":
            loads[use.measure] = amount(use.use, use.unit)
    return loads


def _chosen(result: Result, problem: Mapping[str, Any]) -> list[str]:
    if problem["kind"] != "select" or not any(result.solution or ()):
        return []
    table, taken = lines_of(problem), [line for line, count in enumerate(result.solution or ()) if count]
    if table.name_column is None:
        names = [f"line {table.lines[line]}" for line in taken[:_NAMES_SHOWN]]
    else:
        names = [str(table.columns[table.name_column][line]) for line in taken[:_NAMES_SHOWN]]
    counts = [(result.solution or [])[line] for line in taken[:_NAMES_SHOWN]]
    names = [name if count == 1 else f"{name} ({count:,} times)" for name, count in zip(names, counts, strict=True)]
    more = f", and {len(taken) - len(names):,} more" if len(taken) > len(names) else ""
    return wrapped(f"Selected: {', '.join(names)}{more}.")
