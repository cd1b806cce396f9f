"""Each answer in a few plain sentences."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from nearfit.explanation.numbers import amount, digits_apart, listed, plural
from nearfit.problems.rules.forms import in_words
from nearfit.problems.rules.remarks import short
from nearfit.problems.what_if import Wish
from nearfit.questions.subject import Json, Subject
from nearfit.result import Number

_CHANGES_NAMED, _RULES_NAMED = 3, 5
_FIELDS = {
    "lower": "its lower bound is above 0",
    "upper": "its upper bound is 0",
    "pairs": "only the listed pairs are allowed",
    "choices": "a line goes only to one of its choices",
    "stock": "there are too few bins in stock",
    "bins": "there are too few other bins",
}


@dataclass(frozen=True)
class Wished:
    """What the sentences need beside the answer's own fields."""

    index: int
    """Of the objective that the cost is in."""
    best: list[Number]
    """The objectives of the best plan found without the wish."""
    was: Any
    goes: Any
    """What the plan does with the line, and what the other plan does."""
    is_so: bool
    only_renames: bool


def _who(subject: Subject, wish: Wish) -> str:
    name = _line(subject.line_names[wish.line], subject)
    return f"All pieces of {name}" if subject.setting.pieces[wish.line] > 1 else name


def _line(name: str, subject: Subject) -> str:
    """A bare number goes with its heading, as in `pod 17`."""
    return f"{short(str(subject.setting.lines.id_column))} {name}" if name.isdecimal() else short(name)


def _wish(subject: Subject, wish: Wish) -> str:
    """What follows `can` or `cannot`."""
    setting = subject.setting
    if setting.is_select:
        return "be taken" if wish.must == "enter" else "be left out"
    bins = listed([_bin(setting.type_names[each]) for each in wish.bins[:_CHANGES_NAMED]], len(wish.bins))
    bins = f"bins of the type {bins}" if setting.stock else bins
    return {"enter": "be placed", "join": f"go to {bins}", "avoid": f"move out of {bins}"}[wish.must]


def _bin(name: str) -> str:
    return f"bin {name}" if name.isdecimal() else short(name)


def _bins(part: Any) -> str:
    return listed([_bin(each) for each in dict.fromkeys(part if isinstance(part, list) else [part])])


def of_refusal(answer: Json, subject: Subject, wish: Wish) -> str:
    who, what, causes = _who(subject, wish), _wish(subject, wish), answer["blocked_by"]
    if answer["possible"] is None:
        return (
            f"It is not known whether {who} can {what}: no such plan was found in time, and no proof that there is "
            "none. A longer time_limit may settle it."
        )
    if causes[0] in _FIELDS:
        return f"{who} cannot {what}, since {_FIELDS[causes[0]]}."
    words = {rule.text.strip(): in_words(rule, subject.setting) for rule in subject.problem.rules}
    said = [f"'{words[cause]}'" if cause in words else _cause(cause) for cause in causes[:_RULES_NAMED]]
    company = " while half of the lines there stay" if wish.company else ""
    bends = "" if answer["exact"] else ", even with the bends"
    blame = f"It is ruled out by {listed(said, len(causes))}" + (" together" if len(causes) > 1 else "")
    return f"{who} cannot {what}{company}{bends}. {blame}."


def _cause(cause: str) -> str:
    return f"the {cause}" if cause.startswith("pin ") else cause


def of_cost(answer: Json, subject: Subject, wish: Wish, facts: Wished) -> str:
    who, what = _who(subject, wish), _wish(subject, wish)
    if facts.is_so:
        return f"{who} already {'go' if who.startswith('All pieces') else 'goes'} {what.removeprefix('go ')}."
    what += f" to {_bins(facts.goes)}" if wish.must == "avoid" else ""
    what += f" in {_bins(facts.goes)}" if wish.must == "enter" and not subject.setting.is_select else ""
    what += _instead(facts.was, facts.goes) if wish.must == "join" else ""
    bent = [rule["rule"] for rule in answer["plan"]["summary"]["rules"] if rule["bent"] and not rule["soft"]]
    if subject.exact and bent:
        what += " by bending " + listed([f"'{rule}'" for rule in dict.fromkeys(bent)])
    if facts.only_renames:
        return f"{who} can {what} at no cost. Those bins are alike, so they only trade names."
    sentences = [f"{who} can {what}{_cost(answer, facts)}", _others(answer["changes"], subject)]
    return " ".join(sentences)


def _cost(answer: Json, facts: Wished) -> str:
    """The end of the first sentence, and one more where the cost needs it."""
    objectives, (least, most) = answer["objectives"], answer["cost_range"]
    if not objectives:
        return "."
    own, best = objectives[facts.index], facts.best[facts.index]
    moves = [_movement(each) for each in objectives if each["before"] != each["after"]]
    effect = listed(moves) if moves else f"{_label(own)} stays at {amount(own['after'], own['unit'])}"
    if least != most:
        return f": in the plan found, {effect}. {_doubt(own, least, most)}"
    if best == own["before"]:
        return f", but then {effect} at best." if least else f" at no cost: {effect}."
    price = f", at a cost of {amount(least, own['unit'])} in {_label(own)}" if least else " at no cost"
    peers = "that bends nothing" if answer["exact"] else "within the bends"
    shown = amount(best, own["unit"], digits_apart(best, own["before"], own["unit"]))
    return f"{price} against the best plan {peers}, where {_label(own)} is {shown}. From this plan, {effect}."


def _doubt(objective: Json, least: Number, most: Number | None) -> str:
    ends, label = [amount(end, objective["unit"]) for end in (least, most)], _label(objective)
    if most is None:
        return f"It is proven to cost at least {ends[0]} in {label}." if least else "A cheaper way may exist."
    if not least and objective["before"] == objective["after"]:
        return f"Neither plan is proven best, so against a better one the wish might cost up to {ends[1]} in {label}."
    return f"That is not proven best: the least cost in {label} is between {ends[0]} and {ends[1]}."


def _label(objective: Json) -> str:
    return "the " + {"moves": "number of moves", "bins in use": "number of bins in use"}.get(
        objective["label"], str(objective["label"]).removeprefix("the ")
    )


def _movement(objective: Json) -> str:
    before, after, unit = objective["before"], objective["after"], objective["unit"]
    ends = [amount(end, unit, digits_apart(before, after, unit)) for end in (before, after)]
    return f"{_label(objective)} {'rises' if after > before else 'falls'} from {ends[0]} to {ends[1]}"


def _others(changes: list[Json], subject: Subject) -> str:
    if not changes:
        return "No other line changes."
    verb = "changes" if len(changes) == 1 else "change"
    return f"{plural(len(changes), 'other line')} {verb}: {_named(changes, subject)}."


def _named(changes: list[Json], subject: Subject) -> str:
    named = changes if len(changes) == _CHANGES_NAMED + 1 else changes[:_CHANGES_NAMED]
    return listed([_change(each, subject) for each in named], len(changes))


def _change(change: Json, subject: Subject) -> str:
    name, before, after = _line(change["line"], subject), change["before"], change["after"]
    if before is None or after is None:
        return f"{name} is {'new' if before is None else 'gone'}"
    if not after:
        return f"{name} drops out"
    if subject.setting.is_select:
        times = amount(after if not isinstance(after, str) else Fraction(after))
        return f"{name} comes in" if not before and after == 1 else f"{name} goes to {times}"
    if isinstance(after, list):
        gained, lost = (
            [each for each in one if each not in other] for one, other in ((after, before), (before, after))
        )
        if not gained:
            return f"{name} leaves {_bins(lost)}" if lost else f"{name} is shared out otherwise"
        return f"{name} goes to {_bins(gained)}{_instead(before, after)}"
    return f"{name} goes to {_bins(after)}"


def _instead(before: Any, after: Any) -> str:
    """Which of its several bins a line gives up, with a space before it, or nothing."""
    has_several = isinstance(before, list) and len(set(before)) > 1
    lost = [each for each in before if each not in after] if has_several else []
    return f" in place of {_bins(lost)}" if lost else ""


def of_alternatives(answer: Json, subject: Subject, count: int, differ: int, distances: list[int]) -> str:
    plans, apart = answer["plans"], f"at least {plural(differ, 'line')}"
    peers = "that bends nothing" if subject.exact else "within the bends"
    if not plans:
        if answer["exhausted"]:
            return f"No other plan {peers} differs from this one in {apart}."
        return f"No plan that differs in {apart} was found in time. A longer time_limit may find one."
    sentences = [f"Found {plural(len(plans), 'other plan')}, and any two differ in {apart}."]
    own = subject.objectives(subject.placed)
    for place, (plan, distance) in enumerate(zip(plans, distances, strict=True), 1):
        values = zip(own, plan.get("objectives") or (), strict=True)
        sides = [each | {"before": each["value"], "after": other["value"]} for each, other in values]
        moves = listed([_movement(each) for each in sides if each["before"] != each["after"]])
        effect = f", and {moves}" if moves else ", and is as good" if own else ""
        sentences.append(f"\n{place}. It changes {plural(distance, 'line')}{effect}.")
    if answer["exhausted"]:
        sentences.append(f"\nThere is no further plan {peers}.")
    elif len(plans) < count:
        sentences.append("\nNo further one was found in time.")
    if own and not answer["proven"]:
        sentences.append("\nBetter ones may exist.")
    return "".join(sentences)


def of_comparison(answer: Json, subject: Subject) -> str:
    changes, rules = answer["changes"], answer["rules"]
    verb = "differs" if len(changes) == 1 else "differ"
    sentences = [
        f"{plural(len(changes), 'line')} {verb}: {_named(changes, subject)}." if changes else "No line differs."
    ]
    if answer["renamed"]:
        sentences.append("Bins that are alike have other names, which is not counted.")
    both = [each for each in answer["objectives"] if None not in (each["before"], each["after"])]
    if moves := listed([_movement(each) for each in both if each["before"] != each["after"]]):
        sentences.append(f"{moves[0].upper()}{moves[1:]}.")
    elif both:
        is_broken = any(rule[side] and rule[side]["broken"] for rule in rules for side in ("before", "after"))
        sentences.append(f"{'No objective changes' if is_broken else 'The two are equally good'}.")
    broken_first = sorted(rules, key=lambda rule: not (rule["after"] and rule["after"]["broken"]))
    if news := list(dict.fromkeys(filter(None, map(_rule_news, broken_first)))):
        sentences.append(f"Of the rules, {listed(news[:_RULES_NAMED], len(news))}.")
    return " ".join(sentences)


def _state(entry: Json) -> str:
    """A rule bends only as far as it may. Past that it is broken."""
    if entry["broken"]:
        return "is now broken"
    return "now holds" if not entry["bent"] else "is now missed" if entry["soft"] else "now bends"


def _rule_news(rule: Json) -> str | None:
    before, after, name = rule["before"], rule["after"], f"'{short(rule['rule'])}'"
    if before is None or after is None:
        return f"{name} is {'new' if before is None else 'gone'}"
    if _state(before) != _state(after):
        return f"{name} {_state(after)}"
    uses = [side["uses"][0]["use"] for side in (before, after) if side["limits"] == 1 and side["uses"]]
    if len(uses) < 2 or None in uses or uses[0] == uses[1] or after.get("logic"):
        return None
    ends = [amount(use, after["unit"], digits_apart(uses[0], uses[1], after["unit"])) for use in uses]
    return f"{name} goes from {ends[0]} to {ends[1]}"
