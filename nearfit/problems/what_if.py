"""The field `what_if`: what a question about a plan adds to its problem. Lines and bins go by index here."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from nearfit.errors import InvalidRequest
from nearfit.model.exact import Ints
from nearfit.problems.rules.aims import Aim
from nearfit.problems.rules.distance import Company, Distance, kinds_of_bins
from nearfit.problems.rules.placed import Placed
from nearfit.problems.rules.setting import Setting
from nearfit.problems.rules.syntax import Word
from nearfit.validation import schema as s
from nearfit.validation.fields import Batch, Fields, as_list

_INDEX: s.Schema = {"type": "integer", "minimum": 0}
_WISH = s.record(
    "What a line must do.",
    {"line": (_INDEX, "Its index in the table."), "must": (s.words("enter", "leave", "join", "avoid"), "What.")},
    {
        "bins": (s.list_of(_INDEX), "For `join`, one bin, and for `avoid`, any. With a stock these are types."),
        "company": (s.list_of(_INDEX), "Lines of which at least half must be in the one of `bins`."),
    },
)
_PLAN = {
    name: (s.list_of(_INDEX), f"The {what} of each placement.")
    for name, what in (("lines", "line"), ("bins", "bin"), ("counts", "count"))
}
_UNLIKE = s.record("An earlier plan.", {**_PLAN, "differ": (_INDEX, "The least number of lines that differ.")}, {})
_NEAR = s.record("An earlier plan.", {**_PLAN, "values": (s.list_of(s.NUMBER), "One for each objective.")}, {})
SCHEMA = s.record(
    "What a question adds to a problem.",
    {},
    {
        "exact": ({"type": "boolean"}, "true lets no rule bend. Preferences keep their bends."),
        "wishes": (s.list_of(_WISH), "They hold beside the rules and the pins."),
        "unlike": (s.list_of(_UNLIKE), "Plans to differ from. Renaming bins that are alike is no difference."),
        "near": (_NEAR, "The objective is to change the fewest lines of this plan, while the others reach `values`."),
    },
)
MOST_ENTRIES = 100
Caps = list[tuple[Aim, Fraction]]


@dataclass(frozen=True)
class Wish:
    line: int
    must: str
    """`enter`: be taken or placed. `leave`: not be. `join`: get the one of `bins`. `avoid`: get another bin."""
    bins: tuple[int, ...] = ()
    company: tuple[int, ...] = ()
    """Lines of which at least half stay in the one of `bins`, where only they tell that bin from others."""

    def written(self) -> dict[str, Any]:
        lists = {"bins": list(self.bins), "company": list(self.company)}
        return {"line": self.line, "must": self.must} | {name: each for name, each in lists.items() if each}

    def caps(self) -> Caps:
        if not self.company:
            return []
        staying = Company(Fraction(1), np.array(self.company), self.bins[0])
        return [
            (Aim("the bin keeps its lines", -1, [staying], "lines that stay"), Fraction(-(-len(self.company) // 2)))
        ]

    def impose(self, setting: Setting) -> None:
        line = self.line
        setting.lower, setting.upper = setting.lower.copy(), setting.upper.copy()
        if self.must == "leave":
            setting.upper[line] = 0
            return
        least = max(1, min(setting.grain, int(setting.most[line])))
        setting.lower[line] = max(setting.lower[line], least)
        if self.must == "join" and not setting.stock:
            setting.keep(np.array([line]), np.array(self.bins))
        elif self.must != "enter":
            is_line = (np.arange(len(setting.lines)) == line).astype(np.int64)
            is_named = np.isin(np.arange(len(setting.type_names)), self.bins).astype(np.int64)
            joins = self.must == "join"
            setting.narrow(is_line, is_named, np.array([[True, True], [not joins, joins]]), Word("", 0))


def written_plan(placed: Placed) -> dict[str, Any]:
    return {"lines": placed.line.tolist(), "bins": placed.bin.tolist(), "counts": placed.count.tolist()}


def cannot_differ(setting: Setting) -> str | None:
    """Why plans of this setting cannot be held apart, if so."""
    if not setting.whole:
        return "amounts are fractional, so that a plan could differ by as little as it liked"
    if not setting.is_select and not setting.single and _alike(setting) is not None:
        return "a line has copies or several bins, and some bins are alike, so that it is unclear which lines differ"
    return None


def _alike(setting: Setting) -> Ints | None:
    kinds = kinds_of_bins(setting)
    return kinds if np.bincount(kinds).max() > 1 else None


def distance_from(placed: Placed, setting: Setting) -> Distance:
    return Distance(Fraction(1), placed, _alike(setting))


class WhatIf:
    def __init__(self, problem: Fields) -> None:
        self._fields = _inner(problem, problem.get("what_if", {}), problem.at("what_if"), SCHEMA)
        self.exact = self._fields.flag("exact")

    def impose(self, setting: Setting, aims: list[Aim]) -> tuple[list[Aim], Caps]:
        """Narrow a setting whose rules are read, so that no limit moves. Gives the objectives, and what must hold."""
        caps, unlike = Caps(), list(self._entries("unlike", _UNLIKE))
        for each in self._entries("wishes", _WISH):
            (wish := _wish(each, setting)).impose(setting)
            caps += wish.caps()
        if unlike and (reason := cannot_differ(setting)):
            raise InvalidRequest(self._fields.at("unlike"), f"cannot be given here: {reason}")
        for number, each in enumerate(unlike, 1):
            distance = distance_from(_plan(each, setting), setting)
            aim = Aim(f"unlike plan {number}", -1, [distance], "lines that differ")
            caps.append((aim, each.number("differ", None, 1, len(setting.lines))))
        if (near := self._fields.get("near")) is None:
            return aims, caps
        near, values = (
            _inner(self._fields, near, self._fields.at("near"), _NEAR),
            Batch(self._fields.limits.for_results()),
        )
        if not setting.whole:
            raise InvalidRequest(self._fields.at("near"), "needs whole amounts")
        values.add(near.get("values"), near.at("values"), len(aims), "objective")
        changes = Aim("minimize changes", 1, [Distance(Fraction(1), _plan(near, setting))], "lines that change")
        return [changes], [*caps, *zip(aims, values.numbers().fractions(), strict=True)]

    def _entries(self, name: str, schema: s.Schema) -> Iterator[Fields]:
        entries, path = as_list(self._fields.get(name, []), self._fields.at(name)), self._fields.at(name)
        if len(entries) > MOST_ENTRIES:
            raise InvalidRequest(path, f"must have at most {MOST_ENTRIES} entries")
        for index, entry in enumerate(entries):
            yield _inner(self._fields, entry, f"{path}[{index}]", schema)


def _inner(outer: Fields, value: Any, path: str, schema: s.Schema) -> Fields:
    return Fields(value, path, schema, outer.limits, outer.result_format)


def _integers(fields: Fields, name: str, values: Any, below: int | None, length: int | None = None) -> Ints:
    batch = Batch(fields.limits)
    batch.add(values, fields.at(name), length, "placement")
    found = batch.integers()
    if (found < 0).any() or (below is not None and (found >= below).any()):
        raise InvalidRequest(
            fields.at(name), "must not be negative" if below is None else f"must be from 0 to {below - 1}"
        )
    return found if below is None else found.astype(np.int64)


def _wish(fields: Fields, setting: Setting) -> Wish:
    [line] = _integers(fields, "line", [fields.get("line")], len(setting.lines)).tolist()
    must = fields.word("must", ("enter", "leave") if setting.is_select else ("enter", "join", "avoid"), "enter")
    bins = _integers(fields, "bins", fields.get("bins", []), len(setting.type_names))
    company = _integers(fields, "company", fields.get("company", []), len(setting.lines))
    if len(company) and (setting.stock or not setting.single):
        raise InvalidRequest(fields.at("company"), "needs named bins, and one bin at most for a line")
    if (must == "join" or len(company)) and len(bins) != 1:
        raise InvalidRequest(fields.at("bins"), "must have one bin")
    return Wish(line, must, tuple(bins.tolist()), tuple(company.tolist()))


def _plan(fields: Fields, setting: Setting) -> Placed:
    lines = _integers(fields, "lines", fields.get("lines"), len(setting.lines))
    bins = _integers(fields, "bins", fields.get("bins"), setting.bin_count, len(lines))
    placed = Placed.gathered(lines, bins, _integers(fields, "counts", fields.get("counts"), None, len(lines)))
    if setting.single and ((placed.count != 1).any() or not np.diff(placed.line).all()):
        raise InvalidRequest(fields.at("lines"), "must have each line once at most")
    return placed
