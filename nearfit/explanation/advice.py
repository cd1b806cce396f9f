"""Which rules clash, and the changes that would help."""

import re
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from nearfit.explanation.headline import quoted
from nearfit.explanation.numbers import listed, rounded_up
from nearfit.explanation.parts import Clash, Cure
from nearfit.explanation.rows import is_broken
from nearfit.explanation.rules import entries_by_rule, entry_named, is_soft, words_of
from nearfit.problems.rules.remarks import short
from nearfit.problems.tabular import rule_lines
from nearfit.result import Number, Result, RuleSummary, Summary, Use

_MOST_NAMED, _PLACES_NAMED = 8, 3


def clash_of(result: Result, problem: Mapping[str, Any]) -> Clash | None:
    """Where not even a closest plan was found, there is no summary, and a rule goes by its own text."""
    if not result.conflict:
        return None
    given = problem.get("rules") or []
    texts = rule_lines(given) if isinstance(given, str) else list(given)
    positions = {" ".join(text.split()): index for index, text in reversed(list(enumerate(texts)))}
    summarised = result.summary.rules if result.summary else []
    entries = {entry.index: entry for entry in summarised}
    places: dict[str, list[str]] = {}
    indices: set[int] = set()
    named = [(name, *entry_named(name, positions)) for name in result.conflict]
    of_fields = [name for name, index, _ in named if index is None] if problem["kind"] in ("select", "place") else []
    if len(of_fields) > _PLACES_NAMED:  # such as how many bins each line gets
        named = [each for each in named if each[1] is not None]
        named.append((f"{of_fields[0]}, and {len(of_fields) - 1:,} more such needs", None, ""))
    for name, index, place in named:
        words = name if index is None else words_of(entries[index]) if index in entries else texts[index]
        places.setdefault(words, []).append(place)
        indices |= set() if index is None else {index}
    missed = {words_of(entry) for entry in summarised if entry.bent and not is_soft(entry)}
    causes = [words for words in places if words in missed]
    title = "This cannot hold exactly:" if len(places) == 1 else "These cannot all hold exactly:"
    if len(causes) == 1 < len(places):
        title = f"{quoted(causes[0])} cannot hold exactly, given:"
        del places[causes[0]]
    rules = [f"{words}{_where(own)}" for words, own in list(places.items())[:_MOST_NAMED]]
    rules += [f"and {len(places) - len(rules):,} more"] * (len(places) > len(rules))
    fixed = [words_of(entry) for index, entry in entries.items() if entry.measure is None and index not in indices]
    if pinned := [short(str(name)) for name in problem.get("pin") or ()]:
        fixed.insert(0, f"The pin{'s' * (len(pinned) > 1)} of {listed(pinned[:_PLACES_NAMED], len(pinned))}")
    return Clash(title=title, rules=rules, indices=sorted(indices), fixed=fixed[:_MOST_NAMED])


def _where(places: list[str]) -> str:
    places = list(dict.fromkeys(places))
    if len(places) > _PLACES_NAMED:
        return f" ({len(places):,} of its limits)"
    return f" ({'; '.join(places)})" if all(places) else ""


def unasked_bends(summary: Summary | None) -> dict[int, RuleSummary]:
    """The rules that the plan bends by a default."""
    entries = summary.rules if summary else []
    return {
        entry.index: entry
        for entry in entries
        if entry.bent and not entry.broken and not is_soft(entry) and not _states_its_bend(entry)
    }


def _states_its_bend(entry: RuleSummary) -> bool:
    """An older result does not say so, and the rule's own words have to tell."""
    return "bend" in entry.rule.lower().split() if entry.form is None else entry.stated_bend is not None


def cures_for(result: Result, kind: str) -> list[Cure]:
    if result.solution is not None:
        cures = [_forbidding(result.summary), _gentler(result)]
    elif result.summary:
        cures = [_bends_needed(result.summary)]
    else:
        cures = [_tolerances_needed(result, kind) or _epsilon_needed(result)]
    return [cure for cure in (*cures, _more_effort(result)) if cure]


def _with_bend(entry: RuleSummary, bend: str) -> dict[str, str]:
    """The rule with this bend. Clauses may come in any order, so a new one goes last."""
    if entry.stated_bend is None:
        return {} if _states_its_bend(entry) else {str(entry.index): f"{entry.rule.rstrip()} bend {bend}"}
    *_, stated = re.finditer(rf"(?i)\bbend\s*{re.escape(entry.stated_bend)}", entry.rule)
    return {str(entry.index): f"{entry.rule[: stated.start()]}bend {bend}{entry.rule[stated.end() :]}"}


def _forbidding(summary: Summary | None) -> Cure | None:
    entries = list(unasked_bends(summary).values())
    rules = {index: rule for entry in entries for index, rule in _with_bend(entry, "0").items()}
    names = listed([quoted(words_of(entry)) for entry in entries[:_PLACES_NAMED]], len(entries))
    return Cure(text=f"Forbid the bend of {names}.", rules=rules, bends=dict.fromkeys(rules, "0")) if rules else None


def _bends_needed(summary: Summary) -> Cure | None:
    """The bend that each rule needs to admit the closest plan, unless one of them has none that would do."""
    phrases: list[str] = []
    rules: dict[str, str] = {}
    bends: dict[str, str] = {}
    for entries in entries_by_rule(summary).values():
        if is_soft(entries[0]) or not any(entry.broken for entry in entries):
            continue
        if not all(map(_can_bend, entries)):
            return None
        needed, entry = max(((_needed(entry, use), entry) for entry in entries for use in entry.uses), key=_first)
        bend = rounded_up(needed, entry.unit)
        phrases.append(f"rule {entry.index + 1} bend {bend}")
        rules |= _with_bend(entry, bend)
        bends[str(entry.index)] = bend
    if not phrases or len(phrases) > _MOST_NAMED:
        return None
    return Cure(text=f"To accept the closest plan, let {listed(phrases)}.", rules=rules, bends=bends)


def _first(pair: tuple[Number, RuleSummary]) -> Number:
    return pair[0]


def _can_bend(entry: RuleSummary) -> bool:
    """A balance keeps its sizes equal, whatever its bend. A summary lists only so many limits."""
    is_balance = (entry.measure or "").startswith("difference")
    return not is_balance and bool(entry.uses) and entry.bent <= len(entry.uses)


def _needed(entry: RuleSummary, use: Use) -> Number:
    """A share of 16.7 lines is shown as 16 to 17, but its bend is measured from 16.7."""
    is_share = entry.measure == "count" and use.lower is not None and use.upper == use.lower + 1
    return use.bend + 1 if use.bend and is_share else use.bend


def _tolerances_needed(result: Result, kind: str) -> Cure | None:
    """Where the closest point breaks few limits, and none that is hard. The blocks' own rows of an nfold are."""
    past = [row for row in result.certificate.rows if is_broken(row)] if result.closest is not None else []
    if not 0 < len(past) <= _MOST_NAMED or result.share_used is None:
        return None
    if kind == "nfold" and any(row.name.rstrip("0123456789").endswith(" local ") for row in past):
        return None
    tolerances = {row.name: rounded_up(Fraction(row.violation)) for row in past}
    return Cure(text="Change a limit, or accept the closest solution.", options={"tolerances": tolerances})


def _epsilon_needed(result: Result) -> Cure | None:
    if not result.epsilon_needed:
        return None
    text = f"Change a limit, or try an epsilon of at least {result.epsilon_needed:g}."
    return Cure(text=text, options={"epsilon": result.epsilon_needed})


def _gentler(result: Result) -> Cure | None:
    """Where limits clash or values are continuous, the default goal may bend further than its user would."""
    if result.share_needed is not None or not result.share_used or not result.objective:
        return None
    continuous = result.near_bound is None and any(isinstance(value, float | str) for value in result.solution or ())
    if result.outcome != "infeasible" and (result.tradeoff or not continuous):
        return None
    text = "This one is chosen for its objective. Look for the one that bends least instead."
    return Cure(text=text, options={"goal": "least_bend"})


def _more_effort(result: Result) -> Cure | None:
    if result.limit == "time":
        longer = max(10, 4 * round(result.timings["total"] - result.timings.get("queued", 0)))
        return Cure(text="Search for longer.", options={"time_limit": longer})
    if result.limit == "gap" and result.outcome == "unproven":
        return Cure(text="Search on for the very best.", options={"gap": 0})
    if result.limit == "precision" and not result.certificate.direct:
        return Cure(text="Allow larger bends, or use numbers of more similar size.")
    return None
