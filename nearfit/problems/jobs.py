"""What `assignment` and `makespan` share: each job is a block, and each machine that may take it is an option."""

from typing import Any

import numpy as np

from nearfit.model.exact import Rationals
from nearfit.model.matrix import offsets
from nearfit.model.program import Point
from nearfit.problems.base import Misfit, Problem, numbered
from nearfit.validation import schema as s
from nearfit.validation.fields import Batch, Fields, as_list, require
from nearfit.validation.limits import Limits

NAME_FIELDS = {
    "machine_names": (s.NAMES, "A distinct name for each machine."),
    "job_names": (s.NAMES, "A distinct name for each job."),
}
_EACH = ("job", "machine")


class JobsOnMachines(Problem):
    noun = "job"
    one_unit = capacities = True

    def read_sizes(self, fields: Fields, name: str, machines: int) -> Rationals:
        """Read the table that says which pairs are allowed. Returns one size an option."""
        jobs = len(as_list(fields.get(name), fields.at(name)))
        table = fields.table(name, jobs, machines, _EACH)
        sizes, forbidden = table.optional()
        require(sizes.numerators >= 0, table.locate, "must not be negative")
        self.allowed = ~forbidden.reshape(jobs, machines)
        self.machine_of = np.nonzero(self.allowed)[1]
        self.blocks = offsets(self.allowed.sum(axis=1))
        self.row_names = fields.names("machine_names", machines, "machine") or numbered("machine", machines)
        self.names = fields.names("job_names", jobs, "job")
        self._any_names = self.names is not None or fields.get("machine_names") is not None
        return Rationals(sizes.numerators[~forbidden], sizes.denominator)

    def read_costs(self, fields: Fields) -> Rationals:
        """One cost an option."""
        table = fields.table("costs", len(self.allowed), self.machines, _EACH)
        costs, missing = table.optional()
        allowed = self.allowed.ravel()
        require(~(missing & allowed), table.locate, "must be a number, because the machine may take the job")
        return Rationals(costs.numerators[allowed], costs.denominator)

    @property
    def machines(self) -> int:
        return int(self.allowed.shape[1])

    def solution(self, point: Point) -> list[Any]:
        return list(self.machine_of[np.flatnonzero(point.numerators[: self.program.options])].tolist())

    def point(self, solution: Any, path: str, limits: Limits) -> Point:
        batch = Batch(limits)
        jobs = batch.add(solution, path, len(self.allowed), "job")
        machines = batch.integers()
        exists = (machines >= 0) & (machines < self.machines)
        chosen = np.zeros(self.allowed.shape, bool)
        chosen[np.arange(jobs)[exists], machines[exists].astype(np.int64)] = True
        placed = (chosen & self.allowed).any(axis=1)
        if not placed.all():
            job = int(np.argmin(placed))
            raise Misfit(f"{self.name(job)} may not go to machine {machines[job]}")
        point = np.zeros(self.program.width, np.int64)
        point[: self.program.options] = chosen[self.allowed]
        return Point(point)

    def named(self, solution: list[Any]) -> dict[str, Any] | None:
        if not self._any_names:
            return None
        return {self.name(job): self.row_names[machine] for job, machine in enumerate(solution)}
