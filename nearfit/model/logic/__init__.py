"""Telling the rows that state logic from those that limit an amount. docs/proofs.md gives the rules in full.

A result states what follows from these rules, and the checker recomputes it. So saved results depend on them.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from nearfit.model.exact import Indices
from nearfit.model.logic.definitions import find_definitions
from nearfit.model.logic.entries import Entries
from nearfit.model.logic.switches import Switches, picking_rows
from nearfit.model.program import Program


class Logic(IntEnum):
    NONE = 0
    PICK_ONE = 1
    AT_MOST_ONE = 2
    AT_LEAST_ONE = 3
    ON_OFF = 4
    DEFINITION = 5


@dataclass(frozen=True, eq=False)
class Recognition:
    rows: Indices
    """The `Logic` of each row."""
    defined: Indices
    """The columns whose values the definitions set."""

    @staticmethod
    def nothing(height: int) -> "Recognition":
        return Recognition(np.zeros(height, np.int8), np.zeros(0, np.int64))


def recognise(program: Program, capacities: bool = False) -> Recognition:
    """With `capacities`, the user has called the rows so: one with no negative entry is no switch or definition."""
    entries = Entries.of(program)
    logic, defined = np.zeros(entries.height, np.int8), np.zeros(0, np.int64)
    picking = picking_rows(entries)
    examined = entries.negatives > 0 if capacities else np.ones(entries.height, bool)
    if examined.any():
        switches = Switches(entries, picking)
        definitions, defined = find_definitions(entries.only(examined), program.objective.costs, switches.binary)
        on_off = switches.on_off() & examined
        logic[on_off] = Logic.ON_OFF
        # Of a row that is both, x − M·y ≤ 0 reads as a switch, and total − Σ cost·y = 0 as a definition.
        if definitions.any():
            rows = entries.only(definitions)
            logic[definitions & ~(on_off & (rows.count(switches.binary[rows.columns]) == 1))] = Logic.DEFINITION
        logic[switches.at_least_one() & examined] = Logic.AT_LEAST_ONE
    picking &= entries.lengths > 1
    logic[picking] = np.where(entries.equal[picking], Logic.PICK_ONE, Logic.AT_MOST_ONE)
    return Recognition(logic, defined)
