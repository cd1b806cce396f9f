"""One search by ejection chains around a point: its candidates, its lists by row, and its turns."""

import math
from dataclasses import dataclass

import numpy as np

from nearfit.engine.kernels import chains
from nearfit.engine.relaxation.first_order import cheapest_options, has_large_blocks
from nearfit.engine.relaxation.rounding import nearest
from nearfit.engine.search.greedy import row_worth, typical_entries
from nearfit.engine.state.budgets import pass_work
from nearfit.engine.state.clock import CALL_WORK
from nearfit.engine.state.model import Model, inner
from nearfit.engine.state.relaxation import Status
from nearfit.engine.state.run import Run
from nearfit.model.exact import Floats, Indices, Mask
from nearfit.model.matrix import offsets
from nearfit.model.program import Point


@dataclass(frozen=True)
class ChainParams:
    """`chains.Tuning` explains the fields that it shares. Where one is a tuple, restarts take its entries in turn."""

    links: int = 4
    """The longest chain."""
    samples: int = 24
    long_every: int = 4
    growth: tuple[float, ...] = (0.008, 0.003, 0.02, 0.008, 0.003)
    cost_growth: float = 0.02
    cost_relief: tuple[float, ...] = (0, 0.0002, 0, 0.002)
    most_cost_weight: tuple[float, ...] = (3, 1000, 1.5)
    memory: float = 0.98
    weight: float = 1.6
    """A row starts with this many times its worth, so that exceeding it does not pay."""
    breadths: tuple[float, ...] = (1, 3, 0.4, 10)
    """The number of candidates, as a multiple of the usual one."""
    cached_work: int = 200_000
    most_slowdown: float = 5
    """Past a model of that size, random reads miss the cache, and each operation counts for up to this many."""
    options_a_block: int = 10
    price_noise: float = 0.02
    candidates_a_row: int = 12
    least_candidates: int = 400
    """Besides the columns in doubt at the LP's point, those of least reduced cost."""


PARAMS = ChainParams()
_SLACK = 1e-11
"""Rounding errors in a running sum must not make a row that holds look violated."""


class Ground:
    """What all searches of one model share."""

    def __init__(self, run: Run) -> None:
        model, blocks = run.model, len(run.model.blocks) - 1
        self.entries = typical_entries(model)
        self.unit = np.concatenate([model.block_of, np.arange(blocks, blocks + model.width - model.options)])
        self.used_starts = offsets(run.program.rows.matrix.row_lengths)
        self.has_positive, self.has_negative = np.zeros((2, model.height), bool)
        self.has_positive[model.rows[model.values > 0]] = True
        negative = model.values < 0
        if (level := run.program.level) is not None:
            negative[model.starts[level] : model.starts[level + 1]] = False
        self.has_negative[model.rows[negative]] = True
        costs = model.costs[model.options :]
        ends = np.where(
            costs > 0, model.lower[model.options :], np.where(costs < 0, model.upper[model.options :], np.nan)
        )
        self.cheapest = np.append(np.flatnonzero(nearest(model, -model.costs)[: model.options]), ends)
        self.winner: tuple[ChainSearch, Point | None] | None = None
        """The search that last gave an incumbent, and that point."""


def candidates(run: Run, centre: Floats, breadth: float) -> Indices:
    """The columns worth entering: `breadth` times the usual number of those of least reduced cost."""
    model, vertex = run.model, run.relaxation.vertex
    marks: Mask = model.lower < model.upper
    if has_large_blocks(model):
        count = int(PARAMS.options_a_block * breadth**0.5)
        marks[: model.options] = cheapest_options(model, vertex.duals, count, PARAMS.price_noise, run.random)[
            : model.options
        ]
    differing = (np.abs(centre - vertex.values) > 1e-3) & (model.lower < model.upper)
    if vertex.status not in (Status.OPTIMAL, Status.NEAR):
        differing[:] = False
    differing[: model.options] |= centre[: model.options] > 0
    if run.program.level is not None:
        marks[run.program.level] = differing[run.program.level] = False
    columns = np.flatnonzero(marks | differing)
    wanted = int(breadth * (PARAMS.least_candidates + PARAMS.candidates_a_row * model.height)) + int(differing.sum())
    if len(columns) > wanted and model.costs.any():
        reduced = np.where(differing[columns], -1, np.abs(model.part(columns).reduced_costs(vertex.duals)))
        columns = columns[reduced <= np.partition(reduced, wanted)[wanted] + 1e-12]
    return columns


class ChainSearch:
    def __init__(self, run: Run, centre: Floats, restart: int) -> None:
        model, ground = run.model, run.kept(Ground)
        self._model, self._data, blocks = model, model.columns, len(model.blocks) - 1
        columns = candidates(run, centre, _in_turn(PARAMS.breadths, restart))
        counts = np.bincount(ground.unit[columns], minlength=blocks + model.width - model.options)
        movable = counts > (np.arange(len(counts)) < blocks)
        columns = columns[movable[ground.unit[columns]]]
        by_row = model.part(columns).matrix.tocsr()
        state = np.concatenate([np.flatnonzero(centre[: model.options]), centre[model.options :]])
        weights = PARAMS.weight * row_worth(model, run.relaxation.vertex.duals, ground.entries)
        marks = np.zeros(chains.MARKS)
        marks[chains.COST], marks[chains.COST_WEIGHT] = inner(model.costs, centre), 1.0
        marks[chains.TARGET] = marks[chains.BEST_COST] = np.inf
        self._tuning = chains.Tuning(
            samples=PARAMS.samples,
            long_every=PARAMS.long_every,
            growth=_in_turn(PARAMS.growth, restart),
            cost_growth=PARAMS.cost_growth,
            cost_relief=_in_turn(PARAMS.cost_relief, restart),
            most_cost_weight=_in_turn(PARAMS.most_cost_weight, restart),
            memory=PARAMS.memory,
        )
        self._search = chains.Search(
            unit=ground.unit,
            integer=model.integer,
            state=state,
            best_state=state.copy(),
            is_dirty=np.zeros(len(state), bool),
            dirty=np.zeros(len(state), np.int64),
            cheapest=np.where(movable, ground.cheapest, np.nan),
            dear=np.zeros(len(state), np.int64),
            dear_place=np.full(len(state), -1),
            candidates=columns,
            candidate_starts=offsets(counts * movable),
            row_starts=by_row.indptr.astype(np.int64),
            row_columns=columns[by_row.indices],
            row_values=by_row.data,
            used_starts=ground.used_starts,
            used_counts=np.zeros(model.height, np.int64),
            used_columns=np.empty(len(model.values), np.int32),
            used_entries=np.empty(len(model.values), np.int32),
            used_place=np.empty(len(model.values), np.int32),
            activity=model.matrix @ centre,
            row_lower=model.row_lower.copy(),
            row_upper=model.row_upper.copy(),
            weights=weights,
            least_weights=weights.copy(),
            has_positive=ground.has_positive,
            has_negative=ground.has_negative,
            violated=np.zeros(model.height, np.int64),
            violated_place=np.full(model.height, -1),
            link_columns=np.zeros(PARAMS.links, np.int64),
            link_states=np.zeros(PARAMS.links),
            counts=np.zeros(chains.COUNTS, np.int64),
            marks=marks,
            random=np.array([int(run.random.integers(2**62))]),
        )
        self._slowdown = float(
            np.clip(1 + math.log2(1 + pass_work(model) / PARAMS.cached_work), 1, PARAMS.most_slowdown)
        )
        self.allow(model.tolerances)
        chains.list_used(self._data, self._search)
        self.level = None if run.program.level is None else float(centre[run.program.level])
        """Where the level column is held."""
        self.can_move = len(columns) + blocks > 0

    def allow(self, slack: Floats) -> None:
        """How far each row may be missed from now on."""
        self._search.row_lower[:] = self._model.row_lower - slack - _SLACK
        self._search.row_upper[:] = self._model.row_upper + slack + _SLACK

    def advance(self, goal: float, best: float, step: float, budget: int) -> tuple[int, bool]:
        """Look for points cheaper than `best`. Returns the work, and whether one costs at most `goal`."""
        search, before = self._search, int(self._search.counts[chains.WORK])
        search.marks[chains.TARGET] = goal
        search.marks[chains.BEST_COST] = min(search.marks[chains.BEST_COST], best)
        reached = chains.search(self._data, search, self._tuning, goal, step, before + int(budget / self._slowdown))
        work = int((search.counts[chains.WORK] - before) * self._slowdown)
        return work + CALL_WORK + 5 * self._model.height, reached

    @property
    def found(self) -> int:
        """How many best points there have been."""
        return int(self._search.counts[chains.FOUND])

    @property
    def violation(self) -> float:
        """The current point's, weighted by the rows' worth."""
        search = self._search
        misses = np.maximum(0, np.maximum(search.row_lower - search.activity, search.activity - search.row_upper))
        return inner(misses, search.least_weights)

    def used_share(self, free: Floats) -> float:
        """The current point's largest miss beyond `free`, as a part of that row's tolerance."""
        model, activity = self._model, self._search.activity
        misses = np.maximum(model.row_lower - activity, activity - model.row_upper) - free - 2 * _SLACK
        return float((misses[model.tolerances > 0] / model.tolerances[model.tolerances > 0]).max(initial=0))

    def best(self) -> Floats:
        return _values(self._model, self._search.best_state)

    def current(self) -> Floats:
        return _values(self._model, self._search.state)


def _in_turn(choices: tuple[float, ...], restart: int) -> float:
    return float(choices[restart % len(choices)])


def _values(model: Model, state: Floats) -> Floats:
    values, blocks = np.zeros(model.width), len(model.blocks) - 1
    values[state[:blocks].astype(np.int64)] = 1
    values[model.options :] = state[blocks:]
    return values
