"""What a linear relaxation leaves for the later steps."""

from dataclasses import dataclass
from enum import Enum

import numpy as np

from nearfit.engine.state.model import Model
from nearfit.model.exact import Floats, Ints
from nearfit.model.program import Point


class Status(Enum):
    OPTIMAL = "optimal"
    NEAR = "near an optimum, but no vertex"
    INFEASIBLE = "infeasible"
    UNSETTLED = "unbounded, or too hard for floating point"


@dataclass(frozen=True, eq=False)
class Vertex:
    status: Status
    values: Floats
    duals: Floats

    @staticmethod
    def none(model: Model, status: Status) -> "Vertex":
        return Vertex(status, np.clip(np.zeros(model.width), model.lower, model.upper), np.zeros(model.height))


@dataclass(frozen=True, eq=False)
class Relaxation:
    vertex: Vertex
    """Where the LP was not solved, some point within the bounds."""
    multipliers: Ints | None = None
    """They prove a bound or infeasibility, which the run's dual bound has taken."""
    ray: Point | None = None
