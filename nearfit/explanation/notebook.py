"""An explanation as HTML, for a notebook. It sets no colour of text, so that it suits a dark theme too."""

from collections.abc import Iterable, Sequence
from html import escape

from nearfit.explanation.parts import Explanation, RuleLine
from nearfit.explanation.text import BINS_SHOWN, bin_cells, keywords, load_names

_COLOURS = {"good": "#2e9e5b", "warn": "#d9941a", "bad": "#d64545"}
_RULES_SHOWN = 40


def as_html(told: Explanation, plan: str = "") -> str:
    """`plan` is a sentence on the plan itself."""
    style = f"border-left: 4px solid {_COLOURS[told.tone]}; padding: 0.3em 0.8em"
    sentences = escape(" ".join([told.headline, *told.details]))
    bins = told.bins[:BINS_SHOWN]
    rules = [_cells(rule) for rule in told.rules[:_RULES_SHOWN]]
    names = load_names(bins)
    clash = [f"{told.clash.title} {'; '.join(told.clash.rules)}"] if told.clash else []
    cures = [" ".join([cure.text, "; ".join(cure.rules.values()), keywords(cure.options)]) for cure in told.cures]
    curve = [(each.share, each.objective, each.change, each.standing) for each in told.curve]
    proof = _table((), [(each.name, each.text, each.remark) for each in told.proof])
    parts = [
        f'<p style="{style}"><strong>{escape(told.label)}.</strong> {sentences}</p>',
        _paragraphs(f"Warning: {warning}" for warning in told.warnings),
        _table((), [(each.name, each.text, each.remark) for each in told.figures]),
        _paragraphs([plan]),
        _table(("rule", "", "plan", "limit", ""), rules, told.rule_count),
        _table(("bin", "lines", *names), [bin_cells(each, names) for each in bins], told.bin_count),
        _paragraphs([*clash, *cures]),
        _table(("bend used", "objective", "change", ""), curve),
        f"<details><summary>Proof and notes</summary>{proof}{_paragraphs([*told.prices, *told.notes])}</details>",
    ]
    return f"<div>{''.join(parts)}</div>"


def _cells(rule: RuleLine) -> tuple[str, ...]:
    use = None if rule.logic else rule.tightest
    return (rule.words, *((use.name, use.used, use.limit) if use else ("", "", "")), rule.status)


def _paragraphs(texts: Iterable[str]) -> str:
    return "".join(f"<p>{escape(text.strip())}</p>" for text in texts if text)


def _table(headings: Sequence[str], lines: Sequence[Sequence[str]], total: int = 0) -> str:
    def row(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f'<{tag} style="text-align: left">{escape(cell)}</{tag}>' for cell in cells) + "</tr>"

    if not lines:
        return ""
    more = _paragraphs([f"… and {total - len(lines):,} more"] * (total > len(lines)))
    head = f"<thead>{row('th', headings)}</thead>" if headings else ""
    return f"<table>{head}<tbody>{''.join(row('td', line) for line in lines)}</tbody></table>{more}"
