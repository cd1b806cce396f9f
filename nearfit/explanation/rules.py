"""A table's summary as a line for each rule and each bin."""

from typing import TypeVar

from nearfit.explanation.limits import limit_line, tightness
from nearfit.explanation.numbers import amount, plural
from nearfit.explanation.parts import BinLine, LimitLine, RuleLine, State
from nearfit.result import BinSummary, BinUse, Number, RuleSummary, Summary, Use

MOST_LINES = 500
"""Rules, constraints or bins."""
FEW_USES = 6
"""A rule with no more limits than this keeps them in their own order."""
_Entry = TypeVar("_Entry")
_SIDES = ("lower", "upper", "as a sum")
"""What tells apart the constraints of one limit."""
_LINKS = ("requires", "excludes", "with", "apart")
_MOST_USES, _USES_IN_ALL, _MOST_LOADS = 100, 5000, 6


def entries_by_rule(summary: Summary) -> dict[int, list[RuleSummary]]:
    """A pattern or a balance has an entry for each column."""
    by_rule: dict[int, list[RuleSummary]] = {}
    for entry in summary.rules:
        by_rule.setdefault(entry.index, []).append(entry)
    return by_rule


def words_of(entry: RuleSummary) -> str:
    return entry.words or entry.rule


def is_soft(entry: RuleSummary) -> bool:
    return bool(entry.soft)


def is_logic(entry: RuleSummary) -> bool:
    return bool(entry.logic) or entry.measure is None


def counts_lines(entry: RuleSummary) -> bool:
    """Whether a miss is a number of lines, as it is for a link."""
    return entry.form in _LINKS


def rule_lines(summary: Summary) -> list[RuleLine]:
    """Where there are too many, those that are missed stay."""
    rules = sorted(entries_by_rule(summary).values(), key=lambda entries: not any(each.bent for each in entries))
    most = min(_MOST_USES, max(FEW_USES, _USES_IN_ALL // max(1, len(rules))))
    lines = [_rule_line(entries, most) for entries in rules[:MOST_LINES]]
    return sorted(lines, key=lambda line: (line.logic and not line.soft, line.soft, line.index))


def _rule_line(entries: list[RuleSummary], most: int) -> RuleLine:
    first, soft = entries[0], is_soft(entries[0])
    limits, bent, broken = (sum(getattr(each, field) for each in entries) for field in ("limits", "bent", "broken"))
    pairs = [(entry, use) for entry in entries for use in entry.uses]

    def rank(pair: tuple[RuleSummary, Use]) -> tuple[bool, bool, Number, float]:
        """Misses in one unit go by their size, as the first sentence gives it."""
        is_broken, is_bent, distance = tightness(pair[1])
        return is_broken, is_bent, pair[1].bend if len(entries) == 1 else 0, distance

    ranked = sorted(pairs, key=rank, reverse=True)

    def line(entry: RuleSummary, use: Use) -> LimitLine:
        return limit_line(
            _place(entry.label or entry.measure if len(entries) > 1 else None, use), use, entry.unit, soft
        )

    tightest = line(*ranked[0]) if ranked else None
    miss = sum(entry.miss or 0 for entry in entries)
    state: State = "missed" if soft and miss else "broken" if broken else "bent" if bent else "holds"
    if state == "missed" and miss:
        by = f"by {amount(miss, first.unit)}" + " in all" * (bent > 1)
        status = f"missed for {plural(int(miss), 'line')}" if counts_lines(first) else f"missed {by}"
    elif state == "holds":
        status = "met" if soft else "holds" if limits <= 1 else "both hold" if limits == 2 else f"all {limits:,} hold"
    elif counts_lines(first) and tightest:
        status = f"missed for {plural(int(tightest.use or 0), 'line')}"
    elif limits == 1 and tightest and tightest.miss:
        status = tightest.miss
    else:
        status = f"{broken or bent:,} of {limits:,} {'bent' if state == 'bent' else 'missed'}"
    return RuleLine(
        index=first.index,
        rule=first.rule,
        words=words_of(first),
        logic=is_logic(first),
        soft=soft,
        state=state,
        status=status,
        remark=plural(first.lines, "line") if first.measure is None else "",
        limits=limits,
        bent=bent,
        tightest=tightest,
        uses=[line(*pair) for pair in (pairs if len(pairs) <= FEW_USES else ranked[:most])],
    )


def _place(measure: str | None, use: Use) -> str:
    group = "(empty)" if use.group == "" else use.group
    return ", ".join(filter(None, [measure, group, use.bin and bin_name(use.bin)]))


def bin_name(name: str) -> str:
    return f"bin {name}" if name.isdecimal() else name


def bin_lines(summary: Summary, most: int | None = MOST_LINES) -> list[BinLine]:
    in_job = summary.lines - sum(rule.lines for rule in summary.rules if rule.form == "ignore")
    partial = {rule.index for rule in summary.rules if rule.lines < in_job}
    soft = {rule.index for rule in summary.rules if is_soft(rule)}
    return [_bin_line(each, partial, soft) for each in (summary.bins or [])[:most]]


def _bin_line(each: BinSummary, partial: set[int], soft: set[int]) -> BinLine:
    """The measure of a `partial` rule is of only some lines, so it carries its rule's number."""
    loads: dict[str, BinUse] = {}
    for use in each.uses:
        name = use.measure + (f" in rule {use.index + 1}" if use.index is not None and use.index in partial else "")
        if name not in loads or tightness(use) > tightness(loads[name]):
            loads[name] = use
    lines = [
        limit_line(name, use, use.unit, use.index in soft).model_copy(
            update={"label": (use.label or use.measure) + name.removeprefix(use.measure)}
        )
        for name, use in list(loads.items())[:_MOST_LOADS]
    ]
    return BinLine(name=each.bin, lines=each.lines, loads=lines)


def entry_named(name: str, by_text: dict[str, _Entry]) -> tuple[_Entry | None, str]:
    """The rule of a constraint, and the group and bin that its name has in brackets after the rule."""
    at = len(name)
    while at > 0 and name[:at] not in by_text:
        at = name.rfind(" [", 0, at)
    place = ", ".join(part for part in name[at + 2 : -1].split(", ") if part not in _SIDES)
    return (by_text[name[:at]], place) if at > 0 else (None, "")


def entries_by_text(summary: Summary | None) -> dict[str, RuleSummary]:
    return {" ".join(entry.rule.split()): entry for entry in reversed(summary.rules if summary else [])}
