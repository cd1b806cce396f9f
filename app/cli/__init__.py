"""The `nearfit` command."""

import argparse
from collections.abc import Sequence
from importlib.metadata import version

from app import commands


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="nearfit")
    parser.add_argument("--version", action="version", version=f"nearfit {version('nearfit')}")
    subparsers = parser.add_subparsers(dest="command", required=True)
    commands.add_serve_arguments(subparsers.add_parser("serve"))
    commands.add_worker_arguments(subparsers.add_parser("worker"))
    args = parser.parse_args(arguments)
    return commands.run_serve(args) if args.command == "serve" else commands.run_worker(args)
