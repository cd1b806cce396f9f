"""What `select` and `place` share: a table, an objective, and rules that become the rows of a Program."""

from abc import abstractmethod
from collections.abc import Hashable
from fractions import Fraction
from typing import Any, ClassVar

import numpy as np

from nearfit.errors import InvalidRequest
from nearfit.formats.table_problem import table_in
from nearfit.formats.tables import READING_SCHEMA
from nearfit.model.exact import Indices, Ints, Mask, Rationals, compact
from nearfit.model.program import Objective, Point, Program, Rows
from nearfit.problems.base import StatedBends
from nearfit.problems.rules import summary
from nearfit.problems.rules.columns import Budget, Columns
from nearfit.problems.rules.entries import build_matrix
from nearfit.problems.rules.limits import LOOKS_PER_ENTRY, MOST_CHARACTERS, MOST_QUOTAS, MOST_RULES
from nearfit.problems.rules.quotas import Quota, common_divisor, quotas_of
from nearfit.problems.rules.remarks import Remarks, short
from nearfit.problems.rules.rows import Layout
from nearfit.problems.rules.scopes import Scope, scope_key, scope_of, warn_of_odd_groups
from nearfit.problems.rules.syntax import Mistake, Rule, Word
from nearfit.problems.structure import Structured
from nearfit.validation import schema as s
from nearfit.validation.fields import Fields, as_list
from nearfit.validation.numbers import describe

TEXT: s.Schema = {"type": "string"}
COLUMNS: s.Schema = {
    "type": "object",
    "additionalProperties": s.list_of({"type": ["number", "string", "boolean", "null"]}),
}
RULES = (s.one_or_list(TEXT), "Rules such as `sum(Cost) <= 15M bend 1%`: a list, or one text with a rule a line.")
READING = (READING_SCHEMA, "How the table was read from its file. Nearfit's own readers fill this in.")

_MEASURES = ("count", "sum", "mean")


class Tabular(Structured):
    noun = "line"
    names = None
    scales = ("row", "rhs")
    default_gap = Fraction(1, 10_000)
    own_forms: ClassVar[tuple[str, ...]]
    """The forms of rule that this kind has, besides count, sum and mean."""

    lines: Columns
    bins: Columns | None = None
    bin_names: list[str] | None = None

    def __init__(self, fields: Fields) -> None:
        self.fields, self.remarks = fields, Remarks()
        self._budget = Budget(LOOKS_PER_ENTRY * fields.limits.nonzeros)
        self._texts = _rule_texts(fields)
        self.rules: list[Rule] = []
        self.quotas: list[Quota] = []
        self._lines_restricted: dict[int, int] = {}
        self._scopes: dict[Hashable, Scope] = {}
        self.aim: str | None = None
        """The objective in words."""
        self.aim_unit: str | None = None

    @abstractmethod
    def restrict(self, rule: Rule) -> int:
        """Apply a rule that has no limit. Returns the number of lines that it speaks of."""

    @abstractmethod
    def plan(self, point: Point) -> tuple[Ints, Indices]:
        """How often each line is taken, and the bin that it is in."""

    @abstractmethod
    def figures(self, counts: Ints, bin_of: Indices) -> dict[str, Any]:
        """The kind's own fields of the summary."""

    def columns_of(self, field: str, noun: str) -> Columns:
        return Columns(table_in(self.fields.values, field, self.fields.limits), noun, self.remarks, self._budget)

    def text(self, name: str) -> str | None:
        value = self.fields.get(name)
        return None if value is None else _text(value, self.fields.at(name))

    def column_word(self, text: str) -> Word:
        """Outside a rule, a name needs no backticks."""
        quoted = text not in self.lines.headings and len(text) > 2 and text[0] == text[-1] == "`"
        return Word(text[1:-1].replace("``", "`") if quoted else text, 0)

    def sense(self) -> tuple[str, str] | None:
        """The field that gives the objective, and its text."""
        given = [(name, text) for name in ("maximize", "minimize") if (text := self.text(name)) is not None]
        if len(given) > 1:
            raise InvalidRequest(self.fields.at("minimize"), "cannot be given together with maximize")
        self.aim = " ".join(given[0]) if given else None
        return given[0] if given else None

    def read_rules(self) -> None:
        from nearfit.problems.rules.grammar import parse_rule  # only a request with rules pays for the parser

        for index, text in enumerate(self._texts):
            with self.remarks.about(f"{self.fields.at('rules')}[{index}]", text):
                rule = parse_rule(text)
                self.rules.append(rule)
                if rule.form not in (*_MEASURES, *self.own_forms):
                    raise Mistake(0, _other_kind(rule))
                if rule.form in (*_MEASURES, "balance"):
                    self.quotas += quotas_of(rule, index, self._scope(rule), self.lines, self.bins)
                else:
                    self._lines_restricted[index] = self.restrict(rule)
                if len(self.quotas) > MOST_QUOTAS:
                    raise Mistake(0, f"with one for each column of a pattern, there are over {MOST_QUOTAS:,} rules")
            if self._budget.cells < 0 or len(self.quotas) > MOST_QUOTAS:
                break

    def _scope(self, rule: Rule) -> Scope:
        key = scope_key(rule)
        if key not in self._scopes or not len(self._scopes[key].lines):  # each rule about no lines gets its warning
            self._scopes[key] = scope_of(rule, self.lines, self.bins)
        for word in rule.per:
            self.lines.spend(len(self.lines), word)
            warn_of_odd_groups(rule, self.lines.find(word), self._scopes[key].lines, self.lines)
        return self._scopes[key]

    def build_rows(self, most: Ints, block_of: Indices, allowed: Mask) -> Rows:
        """Each line can be taken `most` times, and each block can go to the bins `allowed`."""
        self.layout = layout = Layout(self.quotas, most, self.bin_names, self.fields.at("rules"))
        self.row_names = layout.names
        level = next((band.row.ravel() for band in layout.bands if band.quota.index is None), None)
        matrix = build_matrix(layout, block_of, allowed, level, self.fields.limits)
        return Rows(matrix, layout.rhs, np.array(layout.relations, np.int64), layout.units)

    def state(self, program: Program) -> None:
        self.program, self.notes, self.warnings = program, list(self.remarks.notes), list(self.remarks.warnings)
        self.says_how_to_bend = any(rule.bend is not None for rule in self.rules)

    def name(self, index: int) -> str:
        return self.line_name(index)

    def line_name(self, index: int) -> str:
        if (heading := self.lines.table.name_column) is None:
            return f"line {self.lines.line_number(index)}"
        groups = self.lines.groups(heading)
        return short(groups.labels[groups.codes[index]])

    def stated_bends(self) -> StatedBends:
        return StatedBends(self.layout.bends, self.layout.scales)

    def screen(self, method: str, tolerances: list[Fraction]) -> None:
        """The rows of a mean are in other units than its bend, so only the rule can say what they allow."""
        for band in self.layout.bands:
            rows = band.row[band.row >= 0].tolist() if band.quota.rule.form in ("mean", "balance") else []
            if any(tolerances[row] != self.layout.bends.at(row) for row in rows):
                raise InvalidRequest("tolerances", f"cannot change '{short(band.quota.rule.text)}'; give it a bend")

    def ratio_rows(self) -> list[int]:
        bands = (band for band in self.layout.bands if band.quota.weights is not None)
        return [row for band in bands for row in band.row.ravel().tolist()]

    def ratio_edges(self) -> list[tuple[int, int]]:
        pairs: list[tuple[int, int]] = []
        for band in (band for band in self.layout.bands if band.quota.weights is not None):
            count = len(band.quota.limits)
            for edge in range(count, len(band.sides)):
                limit = next(at for at in range(count) if band.sides[at].relation in (band.sides[edge].relation, 0))
                pairs += zip(band.row[..., limit].ravel().tolist(), band.row[..., edge].ravel().tolist(), strict=True)
        return pairs

    def row_rules(self) -> Indices:
        rules = np.full(len(self.program.rows), -1)
        for band in (band for band in self.layout.bands if band.quota.index is not None):
            rules[band.row[band.row >= 0]] = band.quota.index
        return rules

    def firm_rows(self) -> Mask:
        firm = np.zeros(len(self.program.rows), bool)
        for band in self.layout.bands:
            firm[band.row[band.row >= 0]] = band.quota.measure in ("count", "difference in size")
        return firm

    def ratio_share(self, point: Point) -> Fraction:
        bands = [band for band in self.layout.bands if band.quota.weights is not None]
        plan = self.plan(point) if bands else None
        tallies = (summary.Tally(band, *plan, self.bin_names, self.layout.bends.at) for band in bands if plan)
        return max((bend / most for tally in tallies for bend, most in tally.bends() if most), default=Fraction(0))

    def summary(self, point: Point, allowed: Rationals) -> dict[str, Any]:
        counts, bin_of = self.plan(point)
        tallies = [summary.Tally(band, counts, bin_of, self.bin_names, allowed.at) for band in self.layout.bands]
        entries = [tally.entry() for tally in tallies if tally.quota.index is not None]
        return {
            "objective": self.aim,
            "unit": self.aim_unit,
            "lines": len(self.lines),
            **self.figures(counts, bin_of),
            "rules": summary.rule_entries(self.rules, self._lines_restricted, entries, bent=0, broken=0),
            "bins": None if self.bin_names is None else summary.bin_entries(tallies, bin_of, self.bin_names),
        }

    def preview(self, allowed: Rationals) -> list[dict[str, Any]]:
        """Each rule's limits beside its totals."""
        bands = [band for band in self.layout.bands if band.quota.index is not None]
        entries = [summary.preview_entry(band, self.bin_names, allowed.at) for band in bands]
        return summary.rule_entries(self.rules, self._lines_restricted, entries)


def objective_of(costs: Ints, denominator: int, sense: str) -> Objective:
    """As `Objective.of`, but with no Python integer for each of millions of costs."""
    divisor, sign = common_divisor(costs), -1 if sense == "maximize" else 1
    coprime = costs if divisor == 1 else compact(costs // divisor)
    return Objective(coprime if sign > 0 else -coprime, Fraction(divisor, denominator), Fraction(0), sign)


def _other_kind(rule: Rule) -> str:
    if rule.form == "none":
        return "'none' is a rule of select; in place, write count == 0 where …, with bin.COLUMN to pick the bins"
    instead = "; for bins that are alike, write mean(COLUMN) == even bend 1%" * (rule.form == "balance")
    return f"'{rule.form}' is a rule of {'select' if rule.form in ('all', 'balance') else 'place'} only{instead}"


def _text(value: Any, path: str) -> str:
    if not isinstance(value, str) or value.encode(errors="ignore").decode() != value:
        raise InvalidRequest(path, f"must be text, not {describe(value)}")
    if len(value) > MOST_CHARACTERS:
        raise InvalidRequest(path, f"must have at most {MOST_CHARACTERS:,} characters")
    return str(value)


def rule_lines(text: str) -> list[str]:
    """The rules in a text that has one a line. Blank lines, and lines that begin with #, are skipped."""
    return [line.strip() for line in text.splitlines() if line.strip() and not line.lstrip().startswith("#")]


def _rule_texts(fields: Fields) -> list[str]:
    given, path = fields.get("rules", []), fields.at("rules")
    rules = rule_lines(_text(given, path)) if isinstance(given, str) else as_list(given, path)
    if len(rules) > MOST_RULES:
        raise InvalidRequest(path, f"must have at most {MOST_RULES:,} rules; per and patterns say many in one")
    texts = [_text(rule, f"{path}[{index}]") for index, rule in enumerate(rules)]
    if sum(map(len, texts)) > MOST_CHARACTERS:
        raise InvalidRequest(path, f"must have at most {MOST_CHARACTERS:,} characters in all")
    return texts
