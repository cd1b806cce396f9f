"""The lines that a rule speaks of, the groups that they fall into, and the bins in which it holds."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from nearfit.formats.tables import Groups
from nearfit.model.exact import Indices, Ints, Mask
from nearfit.model.matrix import offsets, spans
from nearfit.problems.rules.columns import Columns, outline
from nearfit.problems.rules.conditions import matching, table_of
from nearfit.problems.rules.placed import Placed, by_first_appearance, sums_by
from nearfit.problems.rules.remarks import short
from nearfit.problems.rules.setting import Setting
from nearfit.problems.rules.syntax import Condition, Rule, Word

EMPTY = "(empty)"
_SPELLINGS_COMPARED = 1000
"""A column with more values holds identifiers, whose case may well matter."""

Labels = list[tuple[list[str], Indices]]
"""For each column: its values, and which of them each group has."""


@dataclass(frozen=True, eq=False)
class Scope:
    """A rule holds in each cell: one group of lines in one pool of bins. A cell is `group × pools + pool`."""

    setting: Setting
    lines: Indices
    """Ascending. With `per each`, a line is here once for each of its groups."""
    group: Indices
    """The group of each of `lines`. Groups are numbered as they first appear, and a rule without `per` has one."""
    groups: int
    labels: Labels
    pool: Indices
    """By bin: its pool, or −1 where the rule does not speak of it. A selection counts as one bin."""
    pools: int
    pool_labels: Labels | None = None
    """None where each pool is one bin. It is empty for `overall`."""
    pairs: Mask | None = None
    """By line of the pairs' table: whether it meets the conditions on pairs."""

    @property
    def shape(self) -> tuple[int, int]:
        return self.groups, self.pools

    @property
    def cells(self) -> int:
        return self.groups * self.pools

    @property
    def pooled(self) -> bool:
        return self.pool_labels is not None

    @cached_property
    def bins(self) -> Indices:
        """The bins that it speaks of."""
        return np.flatnonzero(self.pool >= 0)

    @cached_property
    def kept(self) -> Mask:
        """By line of the table."""
        kept = np.zeros(len(self.setting.lines), bool)
        kept[self.lines] = True
        return kept

    @property
    def has_all_lines(self) -> bool:
        return bool((self.kept | self.setting.ignored).all())

    @cached_property
    def repeats(self) -> bool:
        """Whether a line is in several groups."""
        return int(self.kept.sum()) < len(self.lines)

    def hits(self, placed: Placed) -> tuple[Indices | slice, Indices, Indices]:
        """The placements that it speaks of, with each one's position in `lines`, and its cell."""
        at: Indices | slice = slice(None)
        entry = placed.line
        if self.repeats or len(self.lines) < len(self.kept):
            starts, entry = spans(offsets(np.bincount(self.lines, minlength=len(self.kept))), placed.line)
            at = np.repeat(np.arange(len(placed)), np.diff(starts))
        if self.setting.is_select:  # its one bin is in the one pool
            return at, entry, self.group[entry]
        pool, pairs = self.pool[placed.bin[at]], self.setting.pairs
        inside = pool >= 0
        if self.pairs is not None and pairs is not None:
            inside &= self.pairs[pairs.find(placed.line[at], self.setting.bin_type[placed.bin[at]])]
        if not inside.all():
            at, entry, pool = np.arange(len(placed))[at][inside], entry[inside], pool[inside]
        return at, entry, pool if self.groups == 1 else self.group[entry] * self.pools + pool

    def group_name(self, group: int) -> str | None:
        return self.group_names(np.array([group]))[0]

    def group_names(self, groups: Indices) -> Sequence[str | None]:
        return _names(self.labels, groups)

    def pool_names(self, pools: Indices) -> Sequence[str | None]:
        """A bin's name, or the values that the pool's bins share."""
        if self.pool_labels is not None or self.setting.is_select:
            return _names(self.pool_labels or [], pools)
        return self.setting.bin_names(self.bins[pools])

    def totals(self, amounts: Ints) -> Ints:
        """The sum in each group of one amount for each of `lines`."""
        return sums_by(self.group, amounts, self.groups)

    def of_lines(self, lines: Indices) -> "Scope":
        """The same pools, with these ascending lines in one group."""
        return replace(self, lines=lines, group=np.zeros(len(lines), np.int64), groups=1, labels=[], pairs=None)


def _names(labels: Labels, indices: Indices) -> list[str | None]:
    columns = [[short(values[code]) or EMPTY for code in codes[indices].tolist()] for values, codes in labels]
    return list(map(", ".join, zip(*columns, strict=True))) if labels else [None] * len(indices)


def grouped(words: Sequence[Word], lines: Indices, columns: Columns) -> tuple[Indices, Indices, Labels]:
    """`lines`, with one for each value of a column after `each`; the group of each; and the groups' labels."""
    group, firsts = np.zeros(len(lines), np.int64), np.zeros(0, np.int64)
    values: list[Groups] = []
    for word in words:
        columns.spend(len(lines), word)
        if word.each:
            lists = columns.lists(columns.find(word))
            starts, at = spans(lists.starts, lines)
            columns.spend(len(at), word)
            source = np.repeat(np.arange(len(lines)), np.diff(starts))
            lines, group = lines[source], group[source]
            values = [
                *(Groups(each.codes[source], each.labels) for each in values),
                Groups(lists.codes[at], lists.labels),
            ]
        else:
            own = columns.groups(columns.find(word))
            values.append(Groups(own.codes[lines], own.labels))
        codes = values[-1].codes
        group, firsts = by_first_appearance(group * len(values[-1].labels) + codes if len(values) > 1 else codes)
    return lines, group, [(each.labels, each.codes[firsts]) for each in values]


def count_of(labels: Labels) -> int:
    """How many groups there are."""
    return len(labels[0][1]) if labels else 1


def scopes_of(conditions: Sequence[Sequence[Condition]], rule: Rule, setting: Setting) -> list[Scope]:
    """A scope for each list of conditions. They share their cells, by the `per`, `for some` and `overall` of `rule`."""
    words = [*rule.per, *rule.some]
    for word in (*words, *(condition.column for each in conditions for condition in each)):
        table_of(word, setting)
    for word in (word for word in words if word.table == "pair"):
        raise word.mistake("per takes a column of the lines or of the bins")
    if setting.bins is not None:
        for word in (*words, *(condition.column for each in conditions for condition in each)):
            if not word.table and word.text in setting.bins.headings and not setting.lines.heading_for(word.text):
                raise word.mistake(f"{word.text} is a column of the bins; write bin.{setting.bins.spelled(word.text)}")

    def meeting(table: str, columns: Columns, needed: Callable[[], Mask]) -> list[Mask]:
        parts = [[condition for condition in each if condition.column.table == table] for each in conditions]
        return [matching(part, columns, needed() if part else None) for part in parts]

    kept = [each & ~setting.ignored for each in meeting("", setting.lines, setting.usable_lines)]
    lines, group, labels = grouped([w for w in words if not w.table], np.flatnonzero(np.any(kept, 0)), setting.lines)
    pools: list[Indices] = [np.zeros(1, np.int64)] * len(conditions)
    pool_labels: Labels | None = None
    count = 1
    if setting.bins is not None:
        in_bins = [types[setting.bin_type] for types in meeting("bin", setting.bins, setting.usable_types)]
        pools, count, pool_labels = _pools(in_bins, [word for word in words if word.table], rule.overall, setting)
    pairs: list[Mask | None] = [None] * len(conditions)
    if setting.pairs is not None:
        meets = meeting("pair", setting.pairs.columns, setting.usable_pairs)
        asked = (any(condition.column.table == "pair" for condition in each) for each in conditions)
        pairs = [each if is_asked else None for each, is_asked in zip(meets, asked, strict=True)]
    parts: list[Mask | slice] = [own[lines] for own in kept] if len(kept) > 1 else [slice(None)]
    return [
        Scope(setting, lines[own], group[own], count_of(labels), labels, pool, count, pool_labels, meets)
        for own, pool, meets in zip(parts, pools, pairs, strict=True)
    ]


def _pools(
    in_bins: list[Mask], words: list[Word], overall: bool, setting: Setting
) -> tuple[list[Indices], int, Labels | None]:
    assert setting.bins is not None
    pool = np.full(setting.bin_count, -1)
    if not words and not overall:
        bins = np.flatnonzero(np.all(in_bins, 0))
        pool[bins] = np.arange(len(bins))
        return [pool] * len(in_bins), len(bins), None
    for word in (word for word in words if word.each):
        raise word.mistake("each takes a column of the lines")
    bins = np.flatnonzero(np.any(in_bins, 0))
    _, pool[bins], labels = grouped(words, setting.bin_type[bins], setting.bins)
    return [np.where(own, pool, -1) for own in in_bins], count_of(labels), labels


def scope_key(rule: Rule) -> Hashable:
    """Equal for rules with the same `where`, `per` and `overall`, wherever those stand in the text."""

    def unplaced(words: Sequence[Word]) -> tuple[Word, ...]:
        return tuple(replace(word, position=0) for word in words)

    where = tuple((each.operator, unplaced((each.column, *each.values))) for each in rule.where)
    return where, unplaced(rule.per), unplaced(rule.some), rule.overall


def warn_of_odd_groups(rule: Rule, heading: str, lines: Indices, setting: Setting) -> None:
    columns = setting.lines
    values = columns.groups(heading)
    sizes = np.bincount(values.codes[lines], minlength=len(values.labels))
    if "" in values.labels and (empty := sizes[values.labels.index("")]):
        columns.remarks.warn(
            f"{heading} is empty in {empty:,} of the lines, and those count as one group; "
            f'to leave them out, add where {columns.spelled(heading)} != ""'
        )
    on_purpose = any(condition.column.text == heading for condition in rule.where) or rule.some or rule.or_zero
    if rule.lower and len(lines) and not on_purpose and not sizes.all():
        in_job = np.bincount(values.codes[~setting.ignored], minlength=len(sizes)) > 0
        if (lacking := in_job & (sizes == 0)).any():
            absent = short(values.labels[int(np.argmax(lacking))]) or EMPTY
            columns.remarks.warn(f"no line with {heading} {absent!r} meets its condition, so it has no limit there")
    warn_of_spellings(heading, columns)


def warn_of_spellings(heading: str, columns: Columns) -> None:
    first: dict[str, str] = {}
    for label in columns.groups(heading).labels[:_SPELLINGS_COMPARED]:
        if (other := first.setdefault(outline(label), label)) != label:
            columns.remarks.warn(f"{short(other)!r} and {short(label)!r} count as two values of {heading}")
            break
