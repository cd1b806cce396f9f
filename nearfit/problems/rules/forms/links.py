"""`requires`, `excludes`, `with` and `apart from`: rules on columns whose cells name other lines."""

from fractions import Fraction

import numpy as np

from nearfit.formats.tables.cells import NO_VALUE
from nearfit.model.exact import Indices, Mask
from nearfit.model.matrix import offsets, owners
from nearfit.problems.rules import grammar, wording
from nearfit.problems.rules.columns import Columns, Lists, nearest, parted
from nearfit.problems.rules.conditions import lines_meeting
from nearfit.problems.rules.context import Context
from nearfit.problems.rules.forms.base import Form, none_of, whole_plan
from nearfit.problems.rules.grammar import Parts
from nearfit.problems.rules.linked import Linked, Mode
from nearfit.problems.rules.quotas import Quota
from nearfit.problems.rules.remarks import short
from nearfit.problems.rules.scanner import Scanner
from nearfit.problems.rules.setting import Setting
from nearfit.problems.rules.syntax import Mistake, Rule, Word

_IN_PLACE = {"requires": "with", "excludes": "apart from"}
_IN_SELECT = {"with": "requires", "apart": "excludes"}
_FAULTS_LISTED, _FAULTY_COLUMNS = 10, 5


class Links(Form):
    keywords = (*_IN_PLACE, *_IN_SELECT)

    def parse(self, text: Scanner, keyword: Word) -> Parts:
        if keyword.text == "apart":
            text.need(text.keyword("from"))
        one_will_do = keyword.text in ("requires", "with") and text.prefix("any")
        return {
            "any": one_will_do,
            "columns": grammar.names(text),
            **grammar.clauses(text, grammar.where, grammar.bend),
        }

    def check_kind(self, rule: Rule, setting: Setting) -> None:
        kind, other, instead = ("select", "place", _IN_SELECT) if setting.is_select else ("place", "select", _IN_PLACE)
        if rule.form in instead:
            raise Mistake(rule.position, f"'{rule.form}' is a rule of {other}; in {kind}, write {instead[rule.form]}")

    def quotas(self, rule: Rule, index: int, context: Context) -> list[Quota]:
        context.need_whole(rule, f"'{rule.form}'")
        lines, kept = context.setting.lines, lines_meeting(rule.where, context.setting, rule.form)
        links = _all_links(rule, lines, kept)
        is_skipped = context.setting.ignored[links % len(lines)]
        source, target = np.divmod(links[~is_skipped], len(lines))
        if rule.form in ("requires", "with"):
            _tell_of_skipped(rule, links[is_skipped], source[source != target], lines)
        if (own := source == target).any():
            more = f", as do {own.sum() - 1:,} more" * int(own.sum() > 1)
            lines.remarks.warn(f"{lines.name(int(source[np.argmax(own)]))} names itself{more}, which is ignored")
        linked, sizes = np.unique(source[~own], return_counts=True)
        set_of = np.full(len(lines), -1)
        set_of[linked] = np.arange(len(linked))
        mode: Mode = "none" if rule.form in ("excludes", "apart") else "any" if rule.any else "all"
        scope = whole_plan(rule, context).of_lines(linked)
        measure = Linked(
            rule.form, "lines that miss it", scope, Fraction(1), None, mode, set_of, offsets(sizes), target[~own]
        )
        return none_of(rule, index, measure)

    def words(self, rule: Rule, setting: Setting) -> str:
        how_many = "none" if rule.form in ("excludes", "apart") else "at least one" if rule.any else "all"
        verb = "is taken only with" if setting.is_select else "shares its bin with"
        named = wording.listed(rule.columns)
        return f"a line{wording.conditions(rule.where)} {verb} {how_many} of those that it names in {named}"


def _tell_of_skipped(rule: Rule, skipped: Indices, still_linked: Indices, lines: Columns) -> None:
    """Of lines that need or want an ignored one. With `any`, of those that name no other."""
    source, target = np.divmod(skipped, len(lines))
    if (freed := ~np.isin(source, still_linked if rule.any else [])).any():
        at, others = int(np.argmax(freed)), len(np.unique(source[freed])) - 1
        fact = f"{lines.name(int(source[at]))} names {lines.name(int(target[at]))}, which is ignored"
        more = f", and so for {others:,} more of the lines" * bool(others)
        if rule.form == "requires":
            cure = "to rule that out, write none where in place of ignore where"
            lines.remarks.warn(f"{fact}, so it can be taken without that{more}; {cure}")
        else:
            lines.remarks.note(f"{fact}, so that link is skipped{more}")


def _all_links(rule: Rule, lines: Columns, kept: Mask) -> Indices:
    """Those of all the rule's columns, each once. One mistake lists the unknown names of several columns."""
    for word in (word for word in rule.columns if word.table):
        raise word.mistake("a link takes a column of the lines")
    keys, faults = [], []
    for word, heading in [(each, name) for each in rule.columns for name, _ in lines.expand(each)]:
        own, fault = _links(heading, word, lines, kept)
        keys.append(own)
        faults += [(word, fault)] * bool(fault)
        if len(faults) == _FAULTY_COLUMNS:
            break
    if faults:
        said = [fault for _, fault in faults]
        if lines.first_column_fault:
            said.append(f"The lines go by {short(str(lines.id_column))}, since {lines.first_column_fault}")
        raise faults[0][0].mistake(". ".join(said))
    return np.unique(np.concatenate(keys))


def _links(heading: str, word: Word, lines: Columns, kept: Mask) -> tuple[Indices, str]:
    """For each link of these lines: the line × the number of lines + the line that it names. And any unknown names."""
    groups, line_of = lines.table.groups(heading), lines.line_of
    lines.spend(len(lines), word)
    used, parts, faulty = np.bincount(groups.codes[kept], minlength=len(groups.labels)), [], []
    for code, cell in enumerate(groups.labels):
        names = named_in(cell, line_of) if used[code] else []
        parts.append([line_of[name] for name in names if name in line_of])
        faulty += [code] * (len(parts[-1]) < len(names))
    lists = Lists.of(groups, parts, [])
    source = owners(lists.starts)
    keys: Indices = (source * len(lines) + lists.codes)[kept[source]]
    return keys, _unknown_names(heading, faulty, lines, kept) if faulty else ""


def _unknown_names(heading: str, codes: list[int], lines: Columns, kept: Mask) -> str:
    """Where most names hold commas, a misspelt `Okafor, Teo` is one unknown name, and not two."""
    groups, line_of = lines.table.groups(heading), lines.line_of
    have_commas = 2 * sum("," in name for name in line_of) > len(line_of)
    faults = []
    for code in codes:
        for part in parted(groups.labels[code], ";"):
            unknown = [name for name in named_in(part, line_of) if name not in line_of]
            faults += [(code, name) for name in ([part] if unknown and have_commas else unknown)]
    said = [
        f"line {lines.line_number(int(np.argmax(kept & (groups.codes == code))))} has {short(name)!r}"
        + (
            " (names with commas need semicolons between them)"
            if name.count(",") > 1 and ",".join(name.split(",")[:2]) in line_of
            else nearest(name, list(line_of), " (the nearest is {})")
        )
        for code, name in faults[:_FAULTS_LISTED]
    ]
    more = f"; and {len(faults) - len(said):,} more" * (len(faults) > len(said))
    return f"{short(heading)} names lines that {short(str(lines.id_column))} lacks: {'; '.join(said)}{more}"


def named_in(cell: str, line_of: dict[str, int]) -> list[str]:
    """A name may hold a comma itself, as `Okafor, Theo` does. `-` and `none` name nobody."""
    parts = [cell] if cell in line_of else parted(cell, ";")
    names = [name for part in parts for name in ([part] if part in line_of else parted(part))]
    return [name for name in names if name in line_of or name.lower() not in NO_VALUE - {"tbd", "?"}]


FORM = Links()
