"""Inputs in the released formats, each with what is known of it by enumeration."""

import random

# The exact optimum is 180. The default tolerance, 0.05 * 30, also admits the tent and the kayak, worth 220.
CAMPING = {
    "kind": "knapsack",
    "item_names": ["stove", "tent", "kayak"],
    "profits": [60, 100, 120],
    "row_names": ["weight"],
    "weights": [[10, 20, 30]],
    "capacities": [49],
}
RESULT_FIELDS = {
    *("outcome", "limit", "objective", "bound", "bound_checked", "solution", "closest", "named", "loads"),
    *("epsilon_used", "conflict", "epsilon_needed", "notes", "warnings", "certificate", "timings", "stats"),
}
JOB_FIELDS = {"id", "status", "kind", "created_at", "started_at", "finished_at", "attempts"}
VERDICT_FIELDS = {"valid", "bound_checked", "findings", "objective", "rows"}

# The same problem as files. The optimum is 180 when maximising, and 0 when minimising.
LP = "Maximize\n profit: 60 a + 100 b + 120 c\nSubject To\n weight: 10 a + 20 b + 30 c <= 49\nBinary\n a b c\nEnd\n"
MPS = """NAME camping
ROWS
 N profit
 L weight
COLUMNS
 m1 'MARKER' 'INTORG'
 a profit 60 weight 10
 b profit 100 weight 20
 c profit 120 weight 30
 m2 'MARKER' 'INTEND'
RHS
 rhs weight 49
ENDATA
"""
CSV = "item,profit,weight\nstove,60,10\ntent,100,20\nkayak,120,30\n"

# Each file with its options, and its exact optimum.
FILES = {
    "model.lp": (LP.encode(), {}, 180),
    "model.mps": (MPS.encode(), {"sense": "max"}, 180),
    "items.csv": (CSV.encode(), {"capacities": "weight=49"}, 180),
    "items.txt": (
        "item;profit;weight\npoêle;60;1,000\ntente;100;2,000\nkayak;120;3,000\n".encode("cp1252"),
        {"format": "csv", "encoding": "cp1252", "decimal": "comma", "capacities": "4.9"},
        180,
    ),
    "orders.csv": (b"job,cost A,cost B,size A,size B\nx,1,5,3,3\ny,2,4,3,3\n", {"capacities": "A=3,B=3"}, 5),
    "presses.csv": (b"job,A,B\nx,4,6\ny,5,3\nz,2,\n", {"kind": "makespan"}, 6),
    "budget.csv": (b"job,time A,time B,cost A,cost B\nx,4,6,9,1\ny,5,3,1,9\n", {"budget": "5"}, 6),
}


def too_hard():
    """Equalities that no solver settles in hours: it runs until something stops it."""
    draw = random.Random(3)
    matrix = [[draw.randint(0, 99) for _ in range(70)] for _ in range(8)]
    problem = {"kind": "ip", "objective": [0] * 70, "matrix": matrix, "rhs": [sum(row) // 2 for row in matrix]}
    return {"problem": problem | {"upper": 1}, "epsilon": 0}


def includes(whole, part):
    """Whether `whole` has all of `part`. Later releases may add fields at any depth."""
    if isinstance(part, dict):
        return isinstance(whole, dict) and all(name in whole and includes(whole[name], part[name]) for name in part)
    if isinstance(part, list):
        return isinstance(whole, list) and len(whole) == len(part) and all(map(includes, whole, part))
    return whole == part
