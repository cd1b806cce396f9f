"""From a table and its rules to a plan, in this process."""

from collections.abc import Sequence
from typing import Any

from nearfit.api import solve
from nearfit.plans import Plan, plan_by


def select(
    table: Any,
    *,
    maximize: str | None = None,
    minimize: str | None = None,
    objectives: Sequence[str] | None = None,
    rules: Sequence[str] | str | None = None,
    lower: float | str | None = None,
    upper: float | str | None = None,
    **options: Any,
) -> Plan:
    """Choose lines of a table, so that the rules hold within their bends.

    `table` is the path of a CSV, xlsx or Parquet file, a pandas, Polars or Arrow frame, or a dict of columns.
    The objective is a column, a measure such as `"count"`, or none; `objectives` gives several, in order. Each line is
    taken between `lower` and `upper` times, which are numbers or columns, and 0 and 1 by default.

    `options` are the fields `id`, `blanks`, `current`, `whole` and `pin`; the keywords of `solve`; and those that say
    how to read the table, such as `sheet`. docs/tables.md has the fields, and docs/rules.md the rules.

    Raises InvalidRequest, whose `errors` give each bad rule's position and each bad cell's line and column.

    >>> projects = {"name": ["crm", "depot", "lab"], "cost": [10, 20, 30], "benefit": [60, 100, 120]}
    >>> plan = select(projects, maximize="benefit", rules=["sum(cost) <= 49 bend 1"])
    >>> plan.outcome, plan.objective, plan.table["selected"]
    ('certified', 220, [0, 1, 1])
    """
    fields = {"maximize": maximize, "minimize": minimize, "rules": rules, "lower": lower, "upper": upper}
    return plan_by(solve, "select", table, fields | {"objectives": objectives} | options)


def place(
    items: Any,
    bins: Any = None,
    *,
    minimize: str | None = None,
    maximize: str | None = None,
    objectives: Sequence[str] | None = None,
    current: str | None = None,
    rules: Sequence[str] | str | None = None,
    **options: Any,
) -> Plan:
    """Put the lines of a table into bins, so that the rules hold in every bin within their bends.

    `items` is a table, as for `select`. `bins` is a number, a list of names, or a table whose first column names
    them. Without it, there are as many bins as a plan needs. The objective is a measure such as `"bins"`, `"moves"`
    from the bins in the column `current`, `"max(sum(COLUMN))"` or `"sum(pair.rank)"`, or none.

    `options` are those of `select` but `whole`, the fields `lower`, `upper`, `copies`, `stock`, `pairs`, `choices` and
    `unlisted`, and `bins_sheet` and `pairs_sheet`.

    >>> people = {"name": ["Ada", "Bo", "Cy", "Di"], "family": ["a", "b", "a", "c"]}
    >>> plan = place(people, ["red", "blue"], rules=["together by family", "count == even"])
    >>> [each.lines for each in plan.summary.bins]
    [2, 2]
    """
    fields = {"bins": bins, "minimize": minimize, "maximize": maximize, "current": current, "rules": rules}
    return plan_by(solve, "place", items, fields | {"objectives": objectives} | options)
