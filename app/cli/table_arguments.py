"""The flags and help of `nearfit select` and `nearfit place`. `nearfit verify` takes them too."""

import argparse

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

{_RULES}
  Each rule holds in every bin. V may also be even, bin.C, 90% of bin.C or bin.share of total.
  together by C | only where bin.zone == zone | stay where ...

{_EXITS}"""

_OWN_FLAGS = {
    "select": {
        "maximize": ("WHAT", "A column, or count."),
        "minimize": ("WHAT", "A column, or count."),
        "lower": ("N", "How often each line must be taken: a number, a column or floor(COLUMN). Default 0."),
        "upper": ("N", "How often each line may be taken: a number, a column or ceil(COLUMN). Default 1."),
    },
    "place": {
        "bins": ("BINS", "A number, names with commas between, or a table whose first column names them."),
        "minimize": ("WHAT", "moves, moves(COLUMN), max(sum(COLUMN)) or sum(bin.COLUMN)."),
        "maximize": ("WHAT", "sum(bin.COLUMN), which adds up the value of each line's bin."),
        "current": ("COLUMN", "The column that names each line's bin today."),
        "bins_sheet": ("SHEET", "The sheet of the workbook that --bins names."),
    },
}
READING_FLAGS = ("sheet", "units", "totals", "encoding", "decimal")


def add_table_flags(parser: argparse.ArgumentParser, *kinds: str) -> None:
    """These state the problem itself, so no environment variable stands in for one."""
    group = parser.add_argument_group("the table and its rules")
    for name, (metavar, about) in {name: flag for kind in kinds for name, flag in _OWN_FLAGS[kind].items()}.items():
        required = name == "bins" and len(kinds) == 1
        about = about if len(kinds) == 1 else "As it was given to select or place."
        group.add_argument("--" + name.replace("_", "-"), metavar=metavar, help=about, required=required)
    group.add_argument("--rule", action="append", default=[], help="A rule. Give the flag once for each.")
    group.add_argument("--rules", metavar="FILE", help="A file with one rule a line. A line with # first is skipped.")


def table_kind(args: argparse.Namespace) -> str | None:
    """The kind that the flags of `verify` speak of, if it is one that takes a table."""
    if args.bins is not None or args.kind == "place":
        return "place"
    stated = args.rule or any(getattr(args, name) is not None for name in ("rules", *_OWN_FLAGS["select"]))
    return "select" if stated or args.kind == "select" else None
