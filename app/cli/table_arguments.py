"""The flags and help of `nearfit select` and `nearfit place`. `nearfit verify` takes them too."""

import argparse
from typing import Any

from nearfit.formats.table_options import FIELD_OPTIONS, PROBLEM_OPTIONS, REPEATABLE, gathered

_RULES = """rules:
  count | sum(C) | mean(C)     what is measured; sum(cost_*) makes one rule a column
  <= V | >= V | == V | between V and V
                               its limit; V is a number such as 15M or 132Gi, or 17% of total
  where C == V and C in (a, b) only these lines
  per C                        one limit for each value of C
  bend 500 | bend 1% | bend 0  how far the limit may be missed; without it, only sums bend
  `Risk %`                     a column whose name has spaces; keep the rule in single quotes"""
_EXITS = """exit codes:
  0 certified, or within --gap   3 unproven   4 no plan meets every rule exactly   6 no plan yet
  1 failed   2 bad input   130 stopped by Ctrl-C, with the best plan so far"""
SELECT_HELP = f"""example:
  nearfit select projects.xlsx --maximize Benefit --output plan.xlsx \\
    --rule 'sum(Cost) <= 15M bend 1%' --rule 'count >= 3 per Region'

{_RULES}
  all where ... | none where ...
  balance age, weight by smoker within 0.1 sd

{_EXITS}"""
PLACE_HELP = f"""examples:
  nearfit place pods.csv --bins nodes.csv --current node --minimize moves --rules limits.txt
  nearfit place people.csv --bins 6 --rule 'count == even' --rule 'mean(score) == even bend 0.5'
  nearfit place pieces.csv --copies qty --minimize bins --rule 'sum(inches) <= 144 bend 0'
  nearfit place students.csv --bins courses.csv --choices First,Second --minimize 'sum(pair.rank)'

{_RULES}
  Each rule holds in every bin. V may also be even, bin.C, 90% of bin.C or bin.share of total.
  together by C | only where bin.zone == zone | stay where ...

{_EXITS}"""

_METAVARS = {
    **dict.fromkeys(("maximize", "minimize"), "WHAT"),
    **dict.fromkeys(("lower", "upper", "copies", "stock", "unlisted"), "N"),
    **dict.fromkeys(("id", "current"), "COLUMN"),
    **dict.fromkeys(("bins_sheet", "pairs_sheet"), "SHEET"),
    "prefer": "RULE",
    "objectives": "LINES",
    "blanks": "COLUMN=N",
    "whole": "false",
    "pairs": "FILE",
    "choices": "COLUMNS",
    "pin": "LINE=VALUE",
}
READING_FLAGS = ("sheet", "units", "totals", "encoding", "decimal", "date_order")


class _InOrder(argparse.Action):
    """Adds the flag's name and value to one list, since the order of the objectives is that of their flags."""

    def __call__(self, _parser: Any, namespace: argparse.Namespace, value: Any, _flag: str | None = None) -> None:
        namespace.repeated = [*namespace.repeated, (self.dest, value)]


def add_table_flags(parser: argparse.ArgumentParser, *kinds: str) -> None:
    """These state the problem itself, so no environment variable stands in for one."""
    group = parser.add_argument_group("the table and its rules")
    parser.set_defaults(repeated=[])
    group.add_argument("--rule", action="append", default=[], help="A rule. Give the flag once for each.")
    group.add_argument("--rules", metavar="FILE", help="A file with one rule a line. A line with # first is skipped.")
    for name, about in {name: about for kind in kinds for name, about in FIELD_OPTIONS[kind].items()}.items():
        group.add_argument(
            "--" + name.replace("_", "-"),
            action=_InOrder if name in REPEATABLE else "store",
            metavar=_METAVARS.get(name, name.upper()),
            help=about if len(kinds) == 1 else "As it was given to select or place.",
        )
    if "select" in kinds:
        group.add_argument("--no-whole", dest="whole", action="store_const", const="false", help="As --whole false.")


def stated(args: argparse.Namespace) -> dict[str, str]:
    """The problem's options that the flags give, apart from the rules."""
    single = ((name, getattr(args, name, None)) for name in PROBLEM_OPTIONS if name != "rules")
    return gathered([*((name, value) for name, value in single if value is not None), *args.repeated])


def states_table(args: argparse.Namespace) -> bool:
    """Whether the flags of `verify` speak of a table and its rules."""
    given = any(getattr(args, name) is not None for name in PROBLEM_OPTIONS)
    return bool(given or args.rule or args.repeated or args.kind in FIELD_OPTIONS)
