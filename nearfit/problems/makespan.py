"""Scheduling on unrelated machines (Rm||Cmax), with an optional budget on the assignment's cost."""

from fractions import Fraction

import numpy as np

from nearfit.errors import InvalidRequest
from nearfit.model.exact import Rationals, compact, gcd, integers, total
from nearfit.model.matrix import Matrix
from nearfit.model.program import AT_MOST, Domain, Objective, Program, Rows
from nearfit.problems.jobs import NAME_FIELDS, JobsOnMachines
from nearfit.validation import schema as s
from nearfit.validation.fields import Fields, as_list


class Makespan(JobsOnMachines):
    """The last column counts the makespan in steps of the times' gcd. Each machine's row says: load − makespan ≤ 0."""

    scales = ("matrix", "row")
    schema = s.record(
        "Give each job one machine, so that the last machine finishes early.",
        {
            "kind": (s.words("makespan"), "Scheduling on unrelated machines."),
            "times": (s.TABLE_WITH_GAPS, "One list a job, with its time on each machine. null forbids the pair."),
        },
        {
            "costs": (s.TABLE_WITH_GAPS, "One list a job, with one cost a machine. Needs budget."),
            "budget": (s.NUMBER, "A hard limit on the total cost. Needs costs."),
            **NAME_FIELDS,
        },
    )

    def __init__(self, fields: Fields) -> None:
        times = self.read_sizes(fields, "times", _count_machines(fields))
        machines, options = self.machines, len(times)
        divisor = gcd(times.numerators) or 1
        step, steps = Fraction(divisor, times.denominator), compact(times.numerators // divisor)
        longest = np.zeros(machines, steps.dtype)
        np.maximum.at(longest, self.machine_of, steps)
        self._longest = [step * count for count in longest.tolist()]

        rows = [self.machine_of, np.arange(machines)]
        columns = [np.arange(options), np.full(machines, options)]
        values = [steps, np.full(machines, -1)]
        units, rhs = [step] * machines, [Fraction(0)] * machines
        for name, partner in (("costs", "budget"), ("budget", "costs")):
            if fields.get(name) is None and fields.get(partner) is not None:
                raise InvalidRequest(fields.at(name), f"is required together with {partner}")
        if fields.get("budget") is not None:
            costs = self.read_costs(fields)
            rows.append(np.full(options, machines))
            columns.append(np.arange(options))
            values.append(costs.numerators)
            units.append(Fraction(1, costs.denominator))
            rhs.append(fields.number("budget", None) * costs.denominator)
            self.row_names = [*self.row_names, "budget"]

        entries = np.concatenate(rows), np.concatenate(columns), np.concatenate(values)
        matrix = Matrix.from_entries(len(rhs), options + 1, *entries)
        level_only = np.append(np.zeros(options, np.int64), 1)
        ceiling = min(total(steps), len(self.allowed) * max(longest.tolist()))
        self.program = Program(
            Objective(level_only, step, Fraction(0), 1),
            Rows(matrix, Rationals.of(rhs), np.full(len(rhs), AT_MOST), units),
            Domain.join([Domain.binary(options), Domain.up_to(integers([ceiling]))]),
            np.ones(options + 1, bool),
            self.blocks,
            level=options,
        )

    def largest_entries(self) -> Rationals:
        return Rationals.of(self._longest + [Fraction(0)] * len(self.hard_rows()))

    def hard_rows(self) -> range:
        return range(self.machines, len(self.program.rows))

    @property
    def adjustable_rows(self) -> int:
        return self.machines


def _count_machines(fields: Fields) -> int:
    jobs = as_list(fields.get("times"), fields.at("times"))
    if not len(jobs):
        raise InvalidRequest(fields.at("times"), "must hold at least one job")
    machines = len(as_list(jobs[0], fields.at("times[0]")))
    if not machines:
        raise InvalidRequest(fields.at("times[0]"), "must hold a time for at least one machine")
    return machines
