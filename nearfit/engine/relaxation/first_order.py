"""Bounds, proofs of infeasibility and fractional points for large programs, without solving the LP.

Any multipliers give a bound, so it is enough to come near the LP's duals. Large blocks take part with a working set
of their options, which is renewed from the prices.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from nearfit.engine.kernels import pdhg
from nearfit.engine.state.budgets import pass_work
from nearfit.engine.state.clock import CALL_WORK
from nearfit.engine.state.model import Model, inner
from nearfit.model.exact import Floats, Mask


@dataclass(frozen=True)
class FirstOrderParams:
    batch: int = 20
    """Steps between two looks at the progress."""
    sufficient_decay: float = 0.2
    necessary_decay: float = 0.6
    """Restart once a step has shrunk to the first share of its length at the anchor, or to the second and grows."""
    longest_share: float = 0.36
    """Or once the steps since the anchor are this part of all steps."""
    weight_smoothing: float = 0.5
    """How far the primal weight moves to the ratio of the dual and the primal distance covered, in logarithms."""
    large_block: int = 14
    """With more options a block on average, a working set pays."""
    working_options: int = 6
    random_options: int = 3
    """Each block also keeps a few drawn at random. Where all prefer the same bins, the set would else be infeasible."""
    price_noise: float = 0.05


PARAMS = FirstOrderParams()


def has_large_blocks(model: Model) -> bool:
    return model.options > PARAMS.large_block * (len(model.blocks) - 1)


def cheapest_options(model: Model, duals: Floats, count: int, noise: float, random: np.random.Generator) -> Mask:
    """About `count` options of each block, those of least reduced cost."""
    marks, seed = np.zeros(model.width, bool), np.array([int(random.integers(2**62))])
    pdhg.mark_cheapest(model.columns, duals, noise, marks, np.zeros(count, np.int64), np.zeros(count), seed)
    return marks


def dual_value(model: Model, duals: Floats, cost_weight: float = 1.0) -> float:
    """The bound that duals of the right signs prove. Without costs, a value above 0 shows infeasibility."""
    limits = np.where(duals > 0, model.row_lower, np.where(duals < 0, model.row_upper, 0))
    return inner(duals, limits) + pdhg.least_sum(model.columns, duals, cost_weight)


class FirstOrder:
    """One LP, improved a batch of steps at a time."""

    def __init__(self, model: Model, duals: Floats, random: np.random.Generator, values: Floats | None = None) -> None:
        self.model, self._random = model, random
        self._columns = np.arange(0)
        self._weight = math.nan
        self._steps = self._since_anchor = 0
        self._first_length = self._last_length = math.inf
        self.has_working_set = has_large_blocks(model)
        sizes = np.diff(model.blocks) * self.has_working_set
        self._anywhere = model.blocks[:-1] + (random.random((PARAMS.random_options, len(sizes))) * sizes).astype(
            np.int64
        )
        self._begin(values, duals)

    @property
    def duals(self) -> Floats:
        return self._state.y_next.copy()

    @property
    def values(self) -> Floats:
        if not self.has_working_set:
            return self._state.x_next.copy()
        values = np.zeros(self.model.width)
        values[self._columns] = self._state.x_next
        return values

    @property
    def cost(self) -> float:
        return inner(self._part.costs, self._state.x_next)

    @property
    def misses(self) -> Floats:
        """By how much `values` miss each row."""
        activity = self._state.activity_next
        return np.maximum(0, np.maximum(self.model.row_lower - activity, activity - self.model.row_upper))

    def advance(self) -> int:
        """Returns the work done."""
        state, data, count = self._state, self._part.columns, self._since_anchor
        if not count:
            self._first_length = self._last_length = pdhg.iterate(data, state, self._weight, 0, 1)
        length = pdhg.iterate(data, state, self._weight, max(1, count), count + PARAMS.batch)
        self._steps, self._since_anchor = self._steps + PARAMS.batch, count + PARAMS.batch
        if (
            length <= PARAMS.sufficient_decay * self._first_length
            or self._last_length < length <= PARAMS.necessary_decay * self._first_length
            or self._since_anchor >= PARAMS.longest_share * self._steps
        ):
            self._restart()
        self._last_length = length
        return PARAMS.batch * (2 * pass_work(self._part) + 8 * self._part.options) + 3 * CALL_WORK

    def renew_working_set(self) -> int:
        """Keep the options in use, and add those that the prices favour now."""
        self._begin(self.values, self.duals)
        return 5 * pass_work(self.model) + 40 * pass_work(self._part)

    def _begin(self, values: Floats | None, duals: Floats) -> None:
        model = part = self.model
        if self.has_working_set:
            marks = cheapest_options(model, duals, PARAMS.working_options, PARAMS.price_noise, self._random)
            marks[model.options :] = marks[self._anywhere] = True
            self._columns = np.flatnonzero(marks if values is None else marks | (values > 0))
            part = model.part(self._columns)
            values = None if values is None else values[self._columns]
        x = even_shares(part) if values is None else values.copy()
        step, row_step = _step_sizes(part)
        activity = part.matrix @ x
        self._part, self._since_anchor = part, 0
        self._state = pdhg.Iterates(
            step=step,
            x=x,
            x_anchor=x.copy(),
            x_next=x.copy(),
            row_lower=part.row_lower,
            row_upper=part.row_upper,
            row_step=row_step,
            y=duals.copy(),
            y_anchor=duals.copy(),
            y_next=duals.copy(),
            activity=activity,
            activity_anchor=activity.copy(),
            activity_next=activity.copy(),
        )
        if math.isnan(self._weight):
            # The costs' typical size over a column's typical range, which a few outliers do not sway.
            slopes = np.abs(part.costs) * step
            priced = np.abs(part.matrix.T @ duals) * step
            sizes = np.maximum(slopes, priced)
            self._weight = float(np.median(sizes[sizes > 0])) if sizes.any() else 1.0

    def _restart(self) -> None:
        state = self._state
        primal = inner((state.x_next - state.x_anchor) ** 2, 1 / state.step)
        dual = inner((state.y_next - state.y_anchor) ** 2, 1 / state.row_step)
        if 1e-200 < primal < math.inf and 1e-200 < dual < math.inf:
            ratio = math.sqrt(dual / primal) / self._weight
            self._weight *= min(max(ratio, 1e-2), 1e2) ** PARAMS.weight_smoothing
        for current, anchor, latest in (
            (state.x, state.x_anchor, state.x_next),
            (state.y, state.y_anchor, state.y_next),
            (state.activity, state.activity_anchor, state.activity_next),
        ):
            current[:] = anchor[:] = latest
        self._since_anchor = 0


def even_shares(model: Model) -> Floats:
    """Each block spread evenly over its options, and each variable as near to 0 as it may be."""
    values, options = np.empty(model.width), model.options
    values[options:] = np.clip(0.0, model.lower[options:], model.upper[options:])
    if options:
        counts = np.add.reduceat(model.upper[:options], model.blocks[:-1])
        np.divide(model.upper[:options], np.repeat(counts, np.diff(model.blocks)), out=values[:options])
    return values


def _step_sizes(model: Model) -> tuple[Floats, Floats]:
    """Pock and Chambolle's diagonal steps, with which the method converges whatever the data.

    A column with a wide range, such as a level, takes strides that weigh as much as the rest of its rows.
    """
    sizes = replace(model, values=np.abs(model.values)).matrix
    columns, rows, stride = sizes.T @ np.ones(model.height), sizes @ np.ones(model.width), 1.0
    if (wide := model.upper - model.lower > 1).any():
        rest = replace(model, values=np.ones(len(model.values))).matrix.T @ (sizes @ ~wide)
        stride = np.clip(rest / np.maximum(columns, 1e-9), 1, np.maximum(1, model.upper - model.lower))
        rows = sizes @ stride
    if model.options:
        columns[: model.options] = np.maximum.reduceat(columns[: model.options], model.blocks[:-1])[model.block_of]
    return stride / np.maximum(columns, 1e-9), 0.99 / np.maximum(rows, 1e-9)
