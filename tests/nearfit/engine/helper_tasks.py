"""Tasks for the tests of helper processes, in a module that is cheap to import."""

import os
import sys
import time

from nearfit.engine.backends import highs_tasks


def add_up(ask, total):
    while (reply := ask((os.getpid(), total))) not in (None, "end"):
        total += reply
    return total


def deaf(ask):
    ask(os.getpid())
    time.sleep(600)


def incumbents(ask, flat):
    highs = highs_tasks.build(flat, True, {"mip_rel_gap": 0.0})
    highs.cbMipImprovingSolution.subscribe(lambda event: ask(event.data_out.objective_function_value))
    return highs_tasks.run(highs)


def modules():
    return {name.partition(".")[0] for name in sys.modules}


def hoard(megabytes):
    hoard.kept = b"x" * (megabytes << 20)
    return os.getpid()
