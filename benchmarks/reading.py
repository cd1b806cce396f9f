"""CPU seconds to read a long table, take its columns as a request does, and write its plan.

`python -m benchmarks.reading [LINES]`
"""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from nearfit.formats.tables import Table, open_table, with_columns, write_csv, write_table
from nearfit.saving import decision_of

HOSTS = 10_000


def pods(count: int) -> dict[str, Any]:
    rng, hosts = np.random.default_rng(0), np.array([f"h{number}" for number in range(HOSTS)], object)
    sizes = {name: np.ceil(rng.lognormal(6, 0.7, count)).astype(int) for name in ("cpu", "memory")}
    return {"pod": np.arange(count), "service": rng.permutation(count) // 4, "now": rng.choice(hosts, count), **sizes}


def timed(work: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    start = time.process_time()
    return work(*arguments), time.process_time() - start


def take_columns(table: Table) -> None:
    again = Table.from_fields(table.columns, table.reading())
    again.numbers(["cpu", "memory"])
    again.groups("service")
    again.groups("now")


def main(count: int) -> None:
    import pandas as pd
    import polars as pl

    columns = pods(count)
    named = columns | {"pod": np.array([f"pod-{number}" for number in range(count)], object)}
    problem = {"kind": "place", "bins": [f"h{number}" for number in range(HOSTS)]}
    solution = (np.arange(count) % HOSTS).tolist()
    with tempfile.TemporaryDirectory() as folder:
        write_table(parquet := Path(folder, "pods.parquet"), open_table(columns), {})
        sources = {
            "dict of arrays": columns,
            "pandas": pd.DataFrame(columns),
            "pandas, with names": pd.DataFrame(named),
            "Polars": pl.DataFrame(columns | {"now": columns["now"].tolist()}),
            "Parquet": parquet.read_bytes(),
            "CSV": write_csv(open_table(columns), {}),
            "CSV, with names": write_csv(open_table(named), {}),
            "CSV, with decimals": write_csv(open_table(columns | {"cpu": columns["cpu"] / 100}), {}),
        }
    print("| source | read | four columns | plan's table | plan as CSV |\n|---|---|---|---|---|")
    for name, source in sources.items():
        table, reading = timed(open_table, source)
        decision, deciding = timed(decision_of, table, problem, solution, None)
        writing = [deciding + timed(write, table, decision.added)[1] for write in (with_columns, write_csv)]
        print(f"| {name} |", *(f"{seconds:.2f} |" for seconds in (reading, timed(take_columns, table)[1], *writing)))


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1_000_000)
