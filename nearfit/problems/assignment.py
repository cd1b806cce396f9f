"""The generalized assignment problem."""

import numpy as np

from nearfit.model.matrix import Matrix
from nearfit.model.program import AT_MOST, Domain, Objective, Program, Rows
from nearfit.problems.jobs import NAME_FIELDS, JobsOnMachines
from nearfit.validation import schema as s
from nearfit.validation.fields import Fields


class Assignment(JobsOnMachines):
    schema = s.record(
        "Give each job one machine, at the best total cost, within the machines' capacities.",
        {
            "kind": (s.words("assignment"), "The generalized assignment problem."),
            "costs": (s.TABLE_WITH_GAPS, "One list a job, with one cost a machine."),
            "sizes": (s.TABLE_WITH_GAPS, "What a job takes of each machine's capacity. null forbids the pair."),
            "capacities": (s.VECTOR, "One capacity a machine."),
        },
        {"sense": s.SENSE, **NAME_FIELDS},
    )

    def __init__(self, fields: Fields) -> None:
        capacities = fields.batch("capacities").numbers()
        sizes = self.read_sizes(fields, "sizes", len(capacities))
        width = len(sizes)
        matrix = Matrix.from_entries(self.machines, width, self.machine_of, np.arange(width), sizes.numerators)
        self.program = Program(
            Objective.of(self.read_costs(fields), fields.sign()),
            Rows.of(matrix, sizes.denominator, capacities, np.full(self.machines, AT_MOST)),
            Domain.binary(width),
            np.ones(width, bool),
            self.blocks,
        )
