"""Whether some of a bin's lines fit in it and gain enough, by listing the sets that its multipliers leave open."""

import numpy as np

from nearfit.certificate.direct.proof import Flaw
from nearfit.model.exact import Ints, holding, magnitude

MOST_SETS = 50_000
"""Of one bin."""
MOST_WORK = 200_000_000
"""Numbers written, over all bins."""


def reachable(gains: Ints, reduced: Ints, amounts: Ints, room: Ints, slack: int, wanted: int) -> tuple[bool, int]:
    """`amounts` has a row for each line. Returns the answer, and the work.

    The bound keeps the lines whose reduced gain is positive. Each departure from that loses the size of its reduced
    gain, and a set that loses more than `slack` gains less than is wanted.
    """
    rows = np.column_stack([np.abs(reduced), gains, amounts])
    rows = holding(rows, max(magnitude(rows) * (len(rows) + 1), abs(slack), abs(wanted)))
    sets, work = rows[reduced > 0].sum(axis=0, keepdims=True), rows.size
    sets[0, 0] = 0
    doubtful = np.flatnonzero(rows[:, 0] <= slack)
    for line in doubtful[np.argsort(-rows[doubtful, 0], kind="stable")].tolist():
        change = -rows[line] if reduced[line] > 0 else rows[line].copy()
        change[0] = rows[line, 0]
        sets = np.concatenate([sets, sets[sets[:, 0] <= slack - change[0]] + change])
        work += sets.size * (20 if sets.dtype == object else 1) + 5000
        if len(sets) > MOST_SETS or work > MOST_WORK:
            raise Flaw("a bin has too many sets of lines to list")
    return bool(((sets[:, 1] >= wanted) & (sets[:, 2:] <= room).all(axis=1)).any()), work
