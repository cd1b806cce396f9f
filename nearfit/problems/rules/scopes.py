"""The lines that a rule speaks of, the groups that they fall into, and the bins in which it holds."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from nearfit.model.exact import Indices, Ints, Mask, holding, magnitude, times
from nearfit.problems.rules.columns import Columns, outline
from nearfit.problems.rules.conditions import matching
from nearfit.problems.rules.remarks import short
from nearfit.problems.rules.syntax import Rule, Word

EMPTY = "(empty)"
_SPELLINGS_COMPARED = 1000
"""A column with more values holds identifiers, whose case may well matter."""


@dataclass(frozen=True, eq=False)
class Scope:
    kept: Mask
    lines: Indices
    """The lines that `kept` marks."""
    group: Indices
    """The group of each of `lines`. Groups are numbered as they first appear, and a rule without `per` has one."""
    groups: int
    labels: list[tuple[list[str], Indices]]
    """For each column after `per`: its values, and which of them each group has."""
    bins: Indices
    """A selection counts as one bin."""

    @property
    def shape(self) -> tuple[int, int]:
        return self.groups, len(self.bins)

    def group_name(self, group: int) -> str | None:
        return ", ".join(short(values[codes[group]]) or EMPTY for values, codes in self.labels) or None

    def totals(self, amounts: Ints) -> Ints:
        """The sum in each group of one amount a line."""
        return sums_by(self.group, amounts, self.groups)


def repeated(amounts: Ints, counts: Ints) -> Ints:
    """Each amount times its count. Most counts are 1, and long numbers are slow to multiply."""
    return amounts if (counts == 1).all() else times(amounts, counts)


def sums_by(keys: Indices, amounts: Ints, size: int) -> Ints:
    """The exact sum of the amounts of each key."""
    if amounts.dtype != object:
        amounts = holding(amounts, magnitude(amounts) * len(amounts))
    if size == 1:
        return np.array([amounts.sum()], amounts.dtype)
    sums = np.zeros(size, amounts.dtype)
    np.add.at(sums, keys, amounts)
    return sums


def by_first_appearance(keys: Indices) -> tuple[Indices, Indices]:
    """The keys numbered 0, 1, … as they first appear, and where each first does. Keys must not be negative."""
    if len(keys) and keys.max() > 4 * len(keys):
        keys = np.unique(keys, return_inverse=True)[1]
    first = np.full(int(keys.max(initial=-1)) + 1, len(keys))
    np.minimum.at(first, keys, np.arange(len(keys)))
    firsts = np.sort(first[first < len(keys)])
    first[keys[firsts]] = np.arange(len(firsts))
    return first[keys], firsts


def grouped(words: Sequence[Word], lines: Indices, columns: Columns) -> tuple[Indices, Indices]:
    """The group of each of `lines` by these columns, and each group's first line."""
    group, firsts = np.zeros(len(lines), np.int64), np.zeros(0, np.int64)
    for word in words:
        columns.spend(len(lines), word)
        values = columns.groups(columns.find(word))
        group, firsts = by_first_appearance(group * len(values.labels) + values.codes[lines])
    return group, lines[firsts]


def scope_of(rule: Rule, columns: Columns, bins: Columns | None) -> Scope:
    on_bins = [condition for condition in rule.where if condition.column.of_bin]
    if on_bins and bins is None:
        raise on_bins[0].column.mistake("select has no bins")
    for word in rule.per:
        heading = word.text.removeprefix("bin.")
        if word.text not in columns.headings and bins is not None and heading in bins.headings:
            raise word.mistake(
                "per takes a column of the items, and a rule holds in each bin by itself. To spread lines over "
                f"the values of bin.{short(heading)}, give each line one, and write only where bin.COLUMN == COLUMN"
            )
    kept = matching([condition for condition in rule.where if not condition.column.of_bin], columns)
    lines = np.flatnonzero(kept)
    group, firsts = grouped(rule.per, lines, columns)
    labels = []
    for word in rule.per:
        values = columns.groups(columns.find(word))
        labels.append((values.labels, values.codes[firsts]))
    in_bins = np.zeros(1, np.int64) if bins is None else np.flatnonzero(matching(on_bins, bins))
    if on_bins and len(in_bins) > 1 and rule.per and rule.form == "count" and rule.upper:
        columns.remarks.note(f"it holds in each of those {len(in_bins):,} bins by itself, not in all of them together")
    return Scope(kept, lines, group, len(firsts) if rule.per else 1, labels, in_bins)


def scope_key(rule: Rule) -> Hashable:
    """Equal for rules with the same `where` and `per`, wherever those stand in the text."""

    def unplaced(words: Sequence[Word]) -> tuple[Word, ...]:
        return tuple(replace(word, position=0) for word in words)

    return tuple((each.operator, unplaced((each.column, *each.values))) for each in rule.where), unplaced(rule.per)


def warn_of_odd_groups(rule: Rule, heading: str, lines: Indices, columns: Columns) -> None:
    values = columns.groups(heading)
    sizes = np.bincount(values.codes[lines], minlength=len(values.labels))
    if "" in values.labels and (empty := sizes[values.labels.index("")]):
        columns.remarks.warn(
            f"{heading} is empty in {empty:,} of the lines, and those count as one group; "
            f'to leave them out, add where {columns.spelled(heading)} != ""'
        )
    on_purpose = any(condition.column.text == heading for condition in rule.where)
    if rule.lower and len(lines) and not on_purpose and not sizes.all():
        absent = short(values.labels[int(np.argmin(sizes))]) or EMPTY
        columns.remarks.warn(f"no line with {heading} {absent!r} meets its condition, so it has no limit there")
    warn_of_spellings(heading, columns)


def warn_of_spellings(heading: str, columns: Columns) -> None:
    first: dict[str, str] = {}
    for label in columns.groups(heading).labels[:_SPELLINGS_COMPARED]:
        if (other := first.setdefault(outline(label), label)) != label:
            columns.remarks.warn(f"{short(other)!r} and {short(label)!r} count as two values of {heading}")
            break
