"""Draws the curve in docs/choosing.md."""

from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

import nearfit
from benchmarks import families

PICTURE = Path(__file__).parents[1] / "docs" / "images" / "tradeoff.png"


def main() -> None:
    curve = nearfit.solve(families.knapsack(10, 100, 0.03), scale="rhs", tradeoff=True, time_limit=10).tradeoff
    assert curve is not None
    shares, found, bounds = ([point[field] for point in curve] for field in ("share", "objective", "bound"))
    figure = Figure(figsize=(6.4, 3.4), layout="constrained")
    axes = figure.subplots()
    axes.fill_between(shares, found, bounds, alpha=0.25, linewidth=0, label="where a better plan could lie")
    axes.plot(shares, found, marker="o", label="best plan found")
    axes.set(xlabel="share of the allowed bend", ylabel="profit", xticks=shares)
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    figure.savefig(PICTURE, dpi=130)


if __name__ == "__main__":
    main()
