"""Random tables with and without totals, full of what makes an honest line look like one.

`python -m tests.nearfit.formats.tables.total_generators 10000` prints how the reader does on that many.
"""

import csv
import io
import sys
from collections import Counter
from dataclasses import dataclass

import numpy as np

from nearfit.formats.tables import open_table

NAMES = """Bridge Clinic Roof Water Solar Depot Library Boiler Fence Signs Dock Mill Pump Gate Kiln Silo Canteen Lift
Archive Garage Tunnel Ferry Studio Orchard Foundry Quarry Harbour Stable Chapel Market""".split()  # noqa: SIM905
MISLEADING_NAMES = [
    "Total rewrite",
    "Max",
    "Sum of Us",
    "Total Quality",
    "Budget tool",
    "Mean Street",
    "Capacity study",
]
OWNERS, REGIONS = ["Kim", "Lee", "Noor", "Ann"], ["North", "South", "East", "West", "Coast"]
AMOUNTS = {
    "Cost": lambda rng, count: rng.integers(1, 80, count) * 50,
    "Benefit": lambda rng, count: rng.integers(100, 9000, count),
    "Staff": lambda rng, count: rng.integers(1, 6, count),
    "Grant": lambda rng, count: rng.choice([0, 0, 5000, 10_000], count),
    "Capex": lambda rng, count: rng.integers(1, 5, count) * 125_000,
    "Hours": lambda rng, count: rng.integers(1, 160, count) / 4,
    "Margin": lambda rng, count: rng.integers(-20, 60, count),
    "Must": lambda rng, count: rng.integers(0, 2, count),
}
LAYOUTS = ("none", "none", "none", "labelled", "nameless", "on top", "subtotals", "stale")


@dataclass
class Sample:
    data: bytes
    layout: str
    honest: set[int]
    totals: set[int]


def sample(seed):
    rng = np.random.default_rng(seed)
    count, layout = int(rng.choice([3, 4, 5, 6, 8, 12, 20, 30])), LAYOUTS[seed % len(LAYOUTS)]
    columns = _descriptions(rng, count)
    amounts = rng.choice(list(AMOUNTS), rng.integers(1, 5), replace=False).tolist()
    columns |= {heading: AMOUNTS[heading](rng, count).tolist() for heading in amounts}
    for heading in list(columns)[1:]:
        if rng.random() < 0.35:
            for position in rng.integers(0, count, rng.integers(1, 3)):
                columns[heading][position] = ""
    items = [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]

    def total(name, lines):
        return {next(iter(columns)): name} | {each: sum(line[each] or 0 for line in lines) for each in amounts}

    lines = list(items)
    if layout == "subtotals":
        groups = [items[start : start + count // 3 + 1] for start in range(0, count, count // 3 + 1)]
        wording = str(rng.choice(["{} Total", "Subtotal {}"]))
        lines = [
            line for at, group in enumerate(groups) for line in (*group, total(wording.format(REGIONS[at]), group))
        ]
        lines.append(total("Grand total", items))
    elif layout != "none":
        name = "" if layout == "nameless" else str(rng.choice(["Total", "TOTAL:", "Summe", "Grand total"]))
        lines.insert(0 if layout == "on top" else count, total(name, items[:-1] if layout == "stale" else items))
    writer = csv.DictWriter(out := io.StringIO(), list(columns))
    writer.writeheader()
    writer.writerows(lines)
    honest = {number for number, line in enumerate(lines, start=2) if any(line is item for item in items)}
    filled = {number for number, line in enumerate(lines, start=2) if set(line.values()) != {""}}
    return Sample(out.getvalue().encode(), layout, honest & filled, filled - honest)


def _descriptions(rng, count):
    names = rng.permutation(NAMES)[:count].tolist() if rng.random() < 0.7 else [f"P{at + 1}" for at in range(count)]
    if rng.random() < 0.3:
        names[rng.integers(count)] = str(rng.choice(MISLEADING_NAMES))
    if rng.random() < 0.05:
        names[rng.integers(count)] = ""
    columns = {"Project": names}
    if rng.random() < 0.6:
        columns["Owner"] = rng.choice(OWNERS, count).tolist()
    if rng.random() < 0.6:
        start = rng.integers(2025, 2029, count)
        columns |= {"Start": start.tolist(), "End": (start + rng.integers(0, 4, count)).tolist()}
    return columns


def judged(seed):
    """The layout, and what became of the table's lines."""
    made = sample(seed)
    table = open_table(made.data)
    kept = set(table.lines.tolist())
    if made.honest - kept:
        return made.layout, "lost an honest line"
    if made.totals & kept:
        return made.layout, "kept a total, and warned" if table.warnings else "kept a total in silence"
    return made.layout, "right, and warned" if table.warnings else "right"


if __name__ == "__main__":
    for (layout, verdict), count in sorted(Counter(map(judged, range(int(sys.argv[1])))).items()):
        print(f"{layout:10} {verdict:26} {count:6}")
