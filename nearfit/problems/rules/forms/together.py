"""`together by C`: lines with the same value share their bins, or are all taken or all left."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from nearfit.model.exact import Indices
from nearfit.model.matrix import offsets
from nearfit.model.program import EQUAL
from nearfit.problems.rules import grammar, wording
from nearfit.problems.rules.builder import Builder
from nearfit.problems.rules.columns import Columns
from nearfit.problems.rules.conditions import lines_meeting
from nearfit.problems.rules.context import Context
from nearfit.problems.rules.forms.base import Form, none_of, whole_plan
from nearfit.problems.rules.grammar import Parts
from nearfit.problems.rules.linked import Linked
from nearfit.problems.rules.placed import by_first_appearance
from nearfit.problems.rules.quotas import Quota
from nearfit.problems.rules.scanner import Scanner
from nearfit.problems.rules.scopes import grouped, warn_of_spellings
from nearfit.problems.rules.setting import Setting
from nearfit.problems.rules.syntax import Mistake, Rule, Word

_VALUES_COMPARED = 200
"""Of a column, to see whether it names lines."""


@dataclass(frozen=True, eq=False)
class Groups(Linked):
    """Each line's set is its own group."""

    def forbid(self, builder: Builder) -> bool:
        """In a selection, each line is taken just where the first of its group is."""
        first, name = self.members[self.starts[self.set_of[self.members]]], builder.setting.lines.name
        lines, first = self.members[self.members != first], first[self.members != first]
        details = [f"{name(line)}, {name(other)}" for line, other in zip(lines.tolist(), first.tolist(), strict=True)]
        builder.require(builder.present.take(lines) - builder.present.take(first), EQUAL, details)
        return True


class Together(Form):
    keywords = ("together",)

    def parse(self, text: Scanner, keyword: Word) -> Parts:
        return grammar.by(text) | (grammar.where(text) or {})

    def restricts(self, setting: Setting) -> bool:
        return not setting.is_select

    def restrict(self, rule: Rule, setting: Setting) -> int:
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        if setting.copies is not None:
            raise Mistake(rule.position, "'together' does not go with copies, which are each placed by themselves")
        lines, group = _groups(rule, setting)
        # Groups of several rules join where they share a line.
        block_of, blocks, firsts = setting.block_of, int(setting.block_of.max()) + 1, by_first_appearance(group)[1]
        ends = block_of[lines], block_of[lines[firsts[group]]]
        joined = connected_components(coo_array((np.ones(len(lines), bool), ends), (blocks, blocks)), directed=False)[1]
        setting.block_of = by_first_appearance(joined.astype(np.int64)[block_of])[0]
        return len(lines)

    def quotas(self, rule: Rule, index: int, context: Context) -> list[Quota]:
        context.need_whole(rule, "'together'")
        lines, group = _groups(rule, context.setting)
        set_of = np.full(len(context.setting.lines), -1)
        set_of[lines] = group
        sets = set_of, offsets(np.bincount(group)), lines[np.argsort(group, kind="stable")]
        scope = whole_plan(rule, context).of_lines(lines)
        return none_of(rule, index, Groups("together", "lines that miss it", scope, Fraction(1), None, "all", *sets))

    def words(self, rule: Rule, setting: Setting) -> str:
        verb = "are all taken or all left" if setting.is_select else "share a bin"
        return f"lines with the same {wording.listed(rule.by)}{wording.conditions(rule.where)} {verb}"


def _groups(rule: Rule, setting: Setting) -> tuple[Indices, Indices]:
    """The lines that have a group, and the group of each."""
    columns, kept = setting.lines, lines_meeting(rule.where, setting, "together")
    for word in rule.by:
        if word.table or word.each:
            raise word.mistake("'together by' takes a column of the lines, with one value in a cell")
        heading = columns.find(word)
        warn_of_spellings(heading, columns)
        if _names_lines(heading, columns):
            link = f"{'requires' if setting.is_select else 'with'} {columns.spelled(heading)}"
            columns.remarks.warn(
                f"the cells of {heading} name other lines, and this joins the lines that name the same one; "
                f"to join each line with the one that it names, write {link}"
            )
        if (empty := kept & columns.empty(heading)).any():
            columns.remarks.note(f"{word.text} is empty in {empty.sum():,} of the lines, and each of those is alone")
            kept = kept & ~empty
    lines, group, _ = grouped(rule.by, np.flatnonzero(kept), columns)
    return lines, group


def _names_lines(heading: str, columns: Columns) -> bool:
    """Small numbers are taken for groups, unless some are missing. So is a name that its own line has too."""
    groups, by = columns.table.groups(heading), columns.id_column
    if by is None or by == heading or (columns.is_numeric(heading) and "" not in groups.labels):
        return False
    codes = [code for code, text in enumerate(groups.labels[:_VALUES_COMPARED]) if text]
    named = [code for code in codes if groups.labels[code] in columns.line_of]
    return 2 * sum(groups.codes[columns.line_of[groups.labels[code]]] != code for code in named) > len(codes)


FORM = Together()
