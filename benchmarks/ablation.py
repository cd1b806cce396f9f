"""What each step of the default method is worth: every case is solved again with one step switched off.

Effort is the engine's own count of operations, of about a nanosecond each, so the figures repeat on a busy machine.
"""

import argparse
import math
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np

from benchmarks import families, shapes
from nearfit.engine import solver
from nearfit.engine.backends.process import supervised
from nearfit.engine.state.clock import Clock, Stop, Work
from nearfit.engine.state.run import Run
from nearfit.engine.state.step import Step
from nearfit.formats.read import read_request
from nearfit.goals.answer import result_of
from nearfit.goals.pursue import pursue
from nearfit.goals.subsolve import Context
from nearfit.request import Request, parse_request

SLOWER, NOTICED = 2, 20_000_000
"""A run counts as slower than another where it takes that many times the work, and that much more."""
WIDER = 1.1
"""Of two runs that end unsettled, one counts as worse where its gap is that many times the other's."""

CASES: dict[str, Callable[[], families.Request]] = {
    **families.CASES,
    **{
        name: partial(shapes.CASES[name], 0)
        for name in ("identical-60x20", "related-300x40", "placement-2000x60", "teams-200x10", "offers-infeasible")
    },
    "assignment-5x100-exact": partial(families.assignment, 5, 100, 0),
    "makespan-uniform-10x100-exact": partial(families.makespan, 10, 100, "uniform", 0),
    "unrelated-1000x200": partial(shapes.machines, "unrelated", 1000, 200, 0),
    "facilities-15x40": partial(shapes.facilities, 15, 40, 0),
    "lots-4x12": partial(shapes.lots, 4, 12, 0),
    "lots-8x24-decimals": partial(shapes.lots, 8, 24, 0, decimals=True),
    "evictions-40": partial(shapes.evictions, 40, 0),
    "assignment-c-20x200": partial(families.independent_assignment, 20, 200, 0.01),
    "sites-12x30": partial(shapes.sites, 12, 30, 0),
    "oversized-500x40": partial(shapes.oversized, 500, 40, 0),
}


@dataclass(frozen=True)
class Ending:
    work: int
    settled: bool
    checked: bool
    gap: float
    ran: frozenset[str]
    """The steps that had a turn."""
    credit: str

    def loss_to(self, other: "Ending") -> str | None:
        """In what way this run is clearly worse, if it is."""
        if not (self.settled or other.settled):
            return "a wider gap" if self.gap > WIDER * other.gap else None
        if self.settled != other.settled:
            return None if self.settled else "unsettled"
        if self.checked != other.checked:
            return None if self.checked else "unchecked"
        return f"{self.work / other.work:.1f}×" if self.work > SLOWER * other.work + NOTICED else None


def label(step: Step) -> str:
    twin = sum(other.name == step.name for other in solver.STEPS) > 1
    return step.name + " before the LP" * (twin and not step.after_relaxation)


def solve(request: Request, budget: float, without: str | None = None) -> Ending:
    ran: set[str] = set()

    def watched(step: Step, name: str) -> Step:
        def work(run: Run) -> Work:
            ran.add(name)
            yield from step.work(run)

        return replace(step, work=work)

    steps = [watched(step, label(step)) for step in solver.STEPS if label(step) != without]
    context = Context(request, Clock(math.inf, lambda: "time" if context.work > budget else None))
    limit = "time"
    with patch.object(solver, "STEPS", steps), np.errstate(all="ignore"), supervised([]):
        with suppress(Stop):
            pursue(context)
            limit = None
        result = result_of(context.latest(), limit)
    gap = math.inf if result["gap"] is None else result["gap"]
    credit = ", ".join(name for name in result["stats"] if " by " in name)
    return Ending(context.work, result["limit"] in (None, "gap"), result["bound_checked"], gap, frozenset(ran), credit)


def cases(folder: Path | None) -> Iterator[tuple[str, families.Request]]:
    if folder is None:
        yield from ((name, generate()) for name, generate in CASES.items())
    for file in sorted(folder.iterdir()) if folder else []:
        yield file.name.split(".")[0], read_request(file.read_bytes(), name=file.name)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.ablation", description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="requests or model files (default: generated ones)")
    parser.add_argument("--work", type=float, default=2e9, help="the most operations a run (default: 2e9)")
    parser.add_argument("--steps", nargs="*", choices=list(map(label, solver.STEPS)), help="default: all")
    parser.add_argument("--cases", nargs="+", metavar="NAME", help="default: all")
    options = parser.parse_args()
    names = list(map(label, solver.STEPS)) if options.steps is None else options.steps
    tried = dict.fromkeys(names, 0)
    losses: dict[str, list[str]] = {name: [] for name in names}
    gains: dict[str, list[str]] = {name: [] for name in names}
    for case, document in cases(options.folder):
        if options.cases and case not in options.cases:
            continue
        request = parse_request(document)
        whole = solve(request, options.work)
        state = ("checked" if whole.checked else "unchecked") if whole.settled else f"gap {whole.gap:.2g}"
        print(f"{case}: {whole.work:.2g} operations, {state}; {whole.credit}", file=sys.stderr, flush=True)
        # A step that had no turn changes nothing, and a run past this budget is a clear loss however it would end.
        budget = min(options.work, 2 * (SLOWER * whole.work + NOTICED))
        for name in (name for name in names if name in whole.ran):
            without = solve(request, budget, name)
            tried[name] += 1
            losses[name] += [f"{case} ({loss})"] if (loss := without.loss_to(whole)) else []
            gains[name] += [case] if whole.loss_to(without) else []
    print("| Step | Cases where it ran | Worse without it | Better without it |\n|---|---:|---|---|")
    for name in names:
        print(f"| {name} | {tried[name]} | {', '.join(losses[name])} | {', '.join(gains[name])} |")


if __name__ == "__main__":
    main()
