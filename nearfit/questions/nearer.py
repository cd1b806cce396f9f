"""Of the plans that are as good as a given one, one that changes fewer lines of an earlier plan."""

import time
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from nearfit.certificate.direct.fleet.units import Unsupported
from nearfit.direct.fleet.nearest import nearer_plans
from nearfit.problems.rules.distance import changed_lines, kinds_of_bins, renamed, renaming
from nearfit.problems.rules.placed import Placed
from nearfit.problems.rules.setting import Setting
from nearfit.questions.nearby import fits
from nearfit.questions.trials import Found

_PATIENCE = 0.4
"""The share of its seconds that the search goes on for with no gain, where few lines change."""
_FEW_CHANGES = 5
_FEW_OPTIONS = 300
"""With no more pairs of a line and a bin, the engine soon proves the fewest changes."""


def aligned(earlier: Placed, placed: Placed, setting: Setting) -> Placed | None:
    """The plan with those names for bins that are alike which keep the most lines in theirs."""
    if setting.is_select or setting.stock:
        return None
    return renamed(placed, renaming(earlier, placed, kinds_of_bins(setting)))


def is_neater(other: Placed, placed: Placed, earlier: Placed, found: Found) -> bool:
    """Whether the other plan changes fewer lines, and can stand in the result that was `found`."""
    variant = found.variant
    if len(changed_lines(earlier, other)) >= len(changed_lines(earlier, placed)):
        return False
    return fits(other, variant.problem.setting) and variant.admits(other) and variant.values(other) == found.values


def by_repairs(
    earlier: Placed, placed: Placed, found: Found, seconds: float, is_over: Callable[[], bool], least: int = 0
) -> Placed | None:
    """A local search, which bends no further than `placed` does. None for a job that is left to the engine.

    It ends early at `least` changes.
    """
    problem = found.variant.problem
    statement = problem.statement
    if statement.setting.is_select or statement.setting.stock or statement.setting.option_count <= _FEW_OPTIONS:
        return None
    caps = [(aim, aim.value(placed)) for aim in problem.aims]  # what a question adds is left to `is_neater`
    share, random = share_bent(placed, found), np.random.default_rng(0)
    began = gained = time.thread_time()
    try:
        for other in nearer_plans(replace(statement, caps=caps), share, earlier, placed, random):
            if other is not None and is_neater(other, placed, earlier, found):
                placed, gained = other, time.thread_time()
            changes, now = len(changed_lines(earlier, placed)), time.thread_time()
            has_stalled = changes <= _FEW_CHANGES and now - gained > _PATIENCE * seconds
            if changes <= least or has_stalled or now - began > seconds or is_over():
                break
    except Unsupported:
        return None
    return placed


def share_bent(placed: Placed, found: Found) -> Fraction:
    return max((tally.share for tally in found.variant.problem.statement.tallies(placed)), default=Fraction(0))
