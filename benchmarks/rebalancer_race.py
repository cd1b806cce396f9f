"""Rebalancer on one job of relieving hosts. It needs Python 3.12, so it is a script that imports nothing of ours.

Arguments: the job's JSON file, a move type, and the seconds allowed. It prints the plan and its time as a line of JSON.
"""

import json
import sys
import time
from collections import defaultdict

from rebalancer import ProblemSolver

ABSOLUTE = 1


def grouped(keys: list) -> dict[str, list[str]]:
    groups = defaultdict(list)
    for line, key in enumerate(keys):
        groups[str(key)].append(str(line))
    return groups


def solve(job: dict, move_type: str, seconds: int) -> dict:
    solver = ProblemSolver(service_name="benchmark", service_scope="relieve")
    solver.disable_scuba_logging()
    solver.set_log_level("ERR")
    solver.set_object_name("pod").set_container_name("host")
    solver.set_assignment({str(host): [] for host in range(job["hosts"])} | grouped(job["now"]))
    for name, (sizes, capacities) in job["resources"].items():
        solver.add_object_dimension(name, {str(line): size for line, size in enumerate(sizes)})
        solver.add_container_dimension(name, {str(host): size for host, size in enumerate(capacities)})
        solver.add_constraint({"capacitySpec": {"name": name, "scope": "host", "dimension": name}})
    solver.add_partition("service", grouped(job["service"]))
    apart = {
        "name": "apart",
        "scope": "host",
        "partitionName": "service",
        "limit": {"type": ABSOLUTE, "globalLimit": 1},
    }
    solver.add_constraint({"groupCountSpec": apart})
    solver.add_goal({"minimizeMovementSpec": {"name": "moves", "scope": "host", "dimension": "pod_count"}})
    solver.add_solver(
        {"localSearchSolverSpec": {"moveTypeList": [{f"{move_type}MoveTypeSpec": {}}], "solveTime": seconds}}
    )
    started = time.perf_counter()
    assignment = solver.solve()["assignment"]
    return {
        "seconds": time.perf_counter() - started,
        "plan": [int(assignment[str(line)]) for line in range(len(job["now"]))],
    }


if __name__ == "__main__":
    with open(sys.argv[1]) as file:
        print(json.dumps(solve(json.load(file), sys.argv[2], int(sys.argv[3]))))
