"""Reading the fields of `place` into its setting: bins and their stock, pairs, copies, today's bins and pins."""

from typing import Any

import numpy as np

from nearfit.errors import InvalidRequest
from nearfit.formats.table_problem import MOST_BINS, name_of, table_in
from nearfit.formats.tables import Table
from nearfit.formats.tables.quantities import looks_like_number
from nearfit.model.exact import Indices, Ints, times, total
from nearfit.problems.rules import pairs
from nearfit.problems.rules.columns import Columns, nearest, outline
from nearfit.problems.rules.limits import MOST_PIECES
from nearfit.problems.rules.objectives import column_word
from nearfit.problems.rules.remarks import short
from nearfit.problems.rules.setting import GONE, NEW, Setting
from nearfit.problems.rules.syntax import Mistake
from nearfit.problems.table_fields import TableFields
from nearfit.validation.fields import is_list
from nearfit.validation.numbers import describe

UNLIMITED = "unlimited"
_MOST_CHOICES = 1000
_NAMES_COMPARED = 100
"""Of today's bins that are gone, to see whether one is a slip of the pen."""


def read_setting(given: TableFields) -> tuple[Setting, bool]:
    """With it, whether a line can have other than one bin."""
    fields, lines = given.fields, given.lines("items")
    bins = None if fields.get("bins") is None else given.columns(table_in(fields.values, "bins", fields.limits), "bin")
    listed = _listed(given, lines, bins)
    in_stock = fields.get("stock") is not None or (bins is None and listed is None)
    if bins is None:
        named = listed.bin_labels if listed is not None and listed.bin_labels else [""]
        bins = given.columns(Table({"bin": list(named)}, np.arange(1, len(named) + 1), path=fields.at("bins")), "bin")
    names = _bin_names(bins, fields.at("bins")) if fields.get("bins") is not None else bins.table.labels("bin")

    lower, upper = (bound.numerators for bound in given.bounds(lines, 1))
    copies = None if fields.get("copies") is None else given.counts("copies", 1, lines).numerators
    if copies is not None and (upper > 1).any():
        raise InvalidRequest(
            fields.at("copies"), "cannot be given with an upper above 1, since each piece gets one bin"
        )
    if copies is not None and total(copies) > MOST_PIECES:
        raise InvalidRequest(fields.at("copies"), f"must add up to at most {MOST_PIECES:,} pieces")
    bin_type = (
        _stock(given, bins, total(upper if copies is None else times(upper, copies)))
        if in_stock
        else np.arange(len(bins))
    )
    setting = Setting(lines, bins, lower, upper, names, bin_type, in_stock, copies)
    if listed is not None:
        with given.remarks.about(fields.at(name := "pairs" if fields.get("choices") is None else "choices"), name):
            setting.pairs = listed.paired(lines, names, _unlisted(given))
            given.fill_blanks(setting.pairs.columns)
        given.remarks.raise_errors()
    for name in ("current", "pin") if in_stock else ():
        if fields.get(name):
            raise InvalidRequest(
                fields.at(name), "names bins, and those of a stock have no names yet; give bins a line for each"
            )
    setting.current = _current(given, lines, names)
    lists = copies is not None or bool((lower != 1).any() or (upper != 1).any())
    _pin(given, setting)
    return setting, lists


def _bin_names(bins: Columns, path: str) -> list[str]:
    if len(bins) > MOST_BINS:
        raise InvalidRequest(path, f"must have at most {MOST_BINS:,} bins")
    heading = next(iter(bins.headings))
    if fault := bins.naming_fault(heading):
        raise InvalidRequest(path, f"the first column, {short(heading)}, names the bins, and {fault}")
    return list(bins.table.groups(heading).labels)


def _listed(given: TableFields, lines: Columns, bins: Columns | None) -> pairs.Listed | None:
    fields, listed = given.fields, None
    if fields.get("pairs") is not None and fields.get("choices") is not None:
        raise InvalidRequest(fields.at("choices"), "cannot be given together with pairs; give pairs a column of ranks")
    if fields.get("pairs") is not None:
        table = table_in(fields.values, "pairs", fields.limits)
        heading, names = (None, None) if bins is None else (bins.table.headings[0], _bin_names(bins, fields.at("bins")))
        with given.remarks.about(fields.at("pairs"), "pairs"):
            listed = pairs.from_table(table, lines, heading, names)
    elif choices := given.texts("choices", _MOST_CHOICES):
        with given.remarks.about(fields.at("choices"), ", ".join(choices)):
            headings = [heading for name in choices for heading, _ in lines.expand(column_word(name, lines))]
            listed = pairs.from_choices(headings[:_MOST_CHOICES], lines)
    elif fields.get("unlisted") is not None:
        raise InvalidRequest(fields.at("unlisted"), "needs pairs or choices")
    given.remarks.raise_errors()
    return listed


def _unlisted(given: TableFields) -> Any:
    cell = given.fields.get("unlisted")
    cell = cell.item() if isinstance(cell, np.generic) else cell
    if cell is not None and not (looks_like_number(cell) and cell == cell and cell not in (np.inf, -np.inf)):
        raise InvalidRequest(given.fields.at("unlisted"), f"must be a number, not {describe(cell)}")
    return cell


def _stock(given: TableFields, bins: Columns, placements: int) -> Indices:
    """No plan opens more bins than it has placements. Saved proofs rest on this count."""
    counts: Ints = np.full(len(bins), min(placements, MOST_PIECES + 1))
    if str(given.fields.get("stock", UNLIMITED)).lower() != UNLIMITED or given.fields.get("stock") in bins.headings:
        counts = np.minimum(given.counts("stock", 1, bins).numerators, counts).astype(np.int64)
    if not 0 < counts.sum() <= MOST_PIECES:
        fault = (
            f"lets a plan open over {MOST_PIECES:,} bins; give a smaller number"
            if counts.any()
            else "leaves nothing to place, or no bin"
        )
        raise InvalidRequest(given.fields.at("stock"), fault)
    return np.repeat(np.arange(len(bins)), counts)


def _current(given: TableFields, lines: Columns, names: list[str]) -> Indices | None:
    if (name := given.text("current")) is None:
        return None
    with given.remarks.about(given.fields.at("current"), name):
        groups = lines.table.groups(lines.find(column_word(name, lines)))
        index_of = {"": NEW} | {name: index for index, name in enumerate(names)}
        current = np.array([index_of.get(label, GONE) for label in groups.labels], np.int64)[groups.codes]
        if (gone := current == GONE).any():
            absent = [label for label in groups.labels if label not in index_of]
            if (current < 0).all():
                some = ", ".join(map(short, names[:3]))
                raise Mistake(
                    0, f"none of its values, such as {short(absent[0])!r}, names a bin; the bins begin {some}"
                )
            slip = next(filter(None, (_slip(label, names) for label in absent[:_NAMES_COMPARED])), None)
            say = given.remarks.warn if slip else given.remarks.note
            cause = slip or f"a value such as {short(absent[0])!r} names no bin"
            say(f"{gone.sum():,} of the lines must move, since {cause}")
        if (new := int((current == NEW).sum())) > 0:
            given.remarks.note(f"it is empty in {new:,} of the lines, and placing those counts as no move")
        return current
    return np.zeros(len(lines), np.int64)


def _slip(name: str, names: list[str]) -> str | None:
    """A bin that was drained differs from the others in its number, and a slip of the pen in its letters."""

    def digits(text: str) -> str:
        return "".join(filter(str.isdigit, text)).lstrip("0")

    alike = [other for other in names if digits(other) == digits(name)]
    same = [other for other in alike if outline(other) == outline(name)]
    hint = nearest(name, same or alike, "; the nearest is {}") if same or len(name) > 3 else ""
    return f"a value such as {short(name)!r} names no bin{hint}" if hint else None


def _pin(given: TableFields, setting: Setting) -> None:
    index_of = {name: index for index, name in enumerate(setting.type_names)}
    lines, bins = [], []
    setting.upper = setting.upper.copy()
    for line, value, path in given.pins(setting.lines):
        names = list(dict.fromkeys(name for name in map(name_of, value if is_list(value) else [value]) if name))
        for name in (name for name in names if name not in index_of):
            raise InvalidRequest(
                path, f"there is no bin {short(name)!r}{nearest(name, setting.type_names, '; the nearest is {}')}"
            )
        if len(names) > max(setting.most[line], 1):
            raise InvalidRequest(
                path, f"names {len(names)} bins, and a pin can give this line {setting.most[line]} at most"
            )
        if is_list(value) or not names:
            setting.upper[line] = min(setting.upper[line], len(names))
        lines += [line] * len(names)
        bins += [index_of[name] for name in names]
    setting.keep(np.array(lines, np.int64), np.array(bins, np.int64))
