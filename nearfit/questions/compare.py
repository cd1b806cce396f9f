"""What differs between two plans, which may be of different requests. Lines, bins and rules are matched by name."""

from typing import Any

import numpy as np

from nearfit.model.exact import Indices
from nearfit.problems.rules.distance import changed_lines, kinds_of_bins, renamed, renaming
from nearfit.problems.rules.placed import Placed
from nearfit.questions import wording
from nearfit.questions.subject import Json, Subject


def compare(before: Subject, after: Subject) -> Json:
    lines = _indices_in(before.line_names, after.line_names)
    own_bins, other_bins = _bin_names(before), _bin_names(after)
    bins = _indices_in(own_bins, other_bins)
    grains = before.setting.grain, after.setting.grain
    first = Placed(before.placed.line, before.placed.bin, before.placed.count, before.placed.denominator * grains[0])
    second = Placed.gathered(lines[after.placed.line], bins[after.placed.bin], after.placed.count)
    second = Placed(second.line, second.bin, second.count, after.placed.denominator * grains[1])
    names = renaming(first, second, _kinds_in_both(before, after, bins))
    count = len(before.line_names)
    gone, new = np.setdiff1d(np.arange(count), lines), lines[lines >= count]
    changed = np.union1d(changed_lines(first, renamed(second, names)), np.append(gone, new))

    called = dict(enumerate(own_bins)) | dict(zip(bins.tolist(), other_bins, strict=True))
    moved = [each for each in np.unique(second.bin).tolist() if names[each] != each]
    new_names = {called[each]: called[int(names[each])] for each in moved}
    theirs = np.full(count + len(new), -1)
    theirs[lines] = np.arange(len(lines))
    sides = _side(before, np.where(changed < count, changed, -1), {}), _side(after, theirs[changed], new_names)
    changes = [
        {
            "line": before.line_names[line] if line < count else after.line_names[theirs[line]],
            "before": was,
            "after": now,
        }
        for line, was, now in zip(changed.tolist(), *sides, strict=True)
    ]
    answer: Json = {"question": "compare", "changes": changes, "objectives": _objectives(before, after)}
    answer |= {"rules": _rules(before, after, new_names), "renamed": new_names}
    return answer | {"text": wording.of_comparison(answer, before)}


def _bin_names(subject: Subject) -> list[str]:
    return subject.setting.bin_names(np.arange(subject.setting.bin_count))


def _indices_in(known: list[str], names: list[str]) -> Indices:
    """Names that are not known are numbered after those that are."""
    index_of = {name: index for index, name in enumerate(known)}
    return np.array([index_of.setdefault(name, len(index_of)) for name in names], np.int64)


def _kinds_in_both(before: Subject, after: Subject, bins: Indices) -> Indices:
    """Bins are alike only where both jobs have them, and take them so."""
    count = max(before.setting.bin_count, int(bins.max()) + 1)
    kinds = np.tile(-1 - np.arange(count), (2, 1))
    kinds[0, : before.setting.bin_count], kinds[1, bins] = kinds_of_bins(before.setting), kinds_of_bins(after.setting)
    return np.unique(kinds, axis=1, return_inverse=True)[1].ravel()


def _side(subject: Subject, lines: Indices, names: dict[str, str]) -> list[Any]:
    def called(part: Any) -> Any:
        return [names.get(each, each) for each in part] if isinstance(part, list) else names.get(part, part)

    parts = iter(subject.parts(subject.placed, lines[lines >= 0]))
    return [called(next(parts)) if line >= 0 else None for line in lines.tolist()]


def _objectives(before: Subject, after: Subject) -> list[Json]:
    found: dict[str, Json] = {}
    for side, subject in (("before", before), ("after", after)):
        for entry in subject.objectives(subject.placed):
            value = entry.pop("value")
            found.setdefault(entry["objective"], entry | {"before": None, "after": None})[side] = value
    return list(found.values())


def _rules(before: Subject, after: Subject, names: dict[str, str]) -> list[Json]:
    found: dict[tuple[str, str | None], Json] = {}
    for side, subject in (("before", before), ("after", after)):
        for entry in (subject.result.get("summary") or subject.problem.summary_of(subject.placed))["rules"]:
            if side == "after":
                entry = entry | {"uses": [use | {"bin": names.get(use["bin"], use["bin"])} for use in entry["uses"]]}
            blank = {"rule": entry["rule"], "before": None, "after": None}
            found.setdefault((entry["rule"], entry["measure"]), blank)[side] = entry
    return [each | {"changed": _standing(each["before"]) != _standing(each["after"])} for each in found.values()]


def _standing(rule: Json | None) -> object:
    fields = ("group", "bin", "use", "lower", "upper")
    return rule and (rule["bent"], {tuple(use[name] for name in fields) for use in rule["uses"]})
