"""One worker, as `nearfit serve` starts it: the settings come from the environment."""

import argparse
import sys

from app.commands import run_worker

sys.exit(run_worker(argparse.Namespace()))
