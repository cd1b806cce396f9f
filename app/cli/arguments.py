"""The commands' flags and help. Each flag falls back on the environment variable `NEARFIT_<NAME>`."""

import argparse
import os
from collections.abc import Iterable, Sequence
from importlib.metadata import version

from app import commands
from app.cli.question_arguments import QUESTION_COMMANDS, QUESTION_HELP, add_question_arguments
from app.cli.table_arguments import PLACE_HELP, READING_FLAGS, SELECT_HELP, add_table_flags
from nearfit.formats.options import OPTIONS, REQUEST_FIELDS

_METAVARS = {"epsilon": "E", "time_limit": "S", "polish": "S", "seed": "N", "tolerances": "LIST", "capacities": "LIST"}
_ENVIRONMENT = "Each flag is also an environment variable, such as NEARFIT_TIME_LIMIT."
_SOLVE_HELP = f"""examples:
  nearfit solve request.json
  nearfit solve model.mps --epsilon 0.01 --scale rhs --output result.json
  nearfit solve items.csv --capacities weight=900,volume=12 --output chosen.csv

exit codes:
  0 certified   3 unproven    4 infeasible   5 unbounded   6 unknown
  1 failed      2 bad input   130 stopped by Ctrl-C, with the best answer so far

{_ENVIRONMENT}"""
_VERIFY_HELP = f"""Give the flags that the result was solved with:
  nearfit solve model.mps --epsilon 0.01 --output result.json
  nearfit verify model.mps result.json --epsilon 0.01

exit codes:
  0 the whole claim holds   1 it does not   2 bad input
  3 the rows hold, but the bound has no checkable proof

{_ENVIRONMENT}"""


def parse_arguments(arguments: Sequence[str] | None) -> argparse.Namespace:
    """The parsed flags, with `run`, the function that carries the command out."""
    parser = argparse.ArgumentParser(
        prog="nearfit",
        description="Solve integer programs to within a tolerance, with a certificate that anyone can check.",
        epilog="nearfit COMMAND --help describes each command.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"nearfit {version('nearfit')}")
    subparsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def file_command(name: str, usage: str, summary: str, epilog: str) -> argparse.ArgumentParser:
        return subparsers.add_parser(
            name,
            usage=f"nearfit {name} {usage} [flags]",
            help=summary,
            description=f"{summary[0].upper()}{summary[1:]}.",
            epilog=epilog,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,  # an abbreviation in a script would break when a flag is added
        )

    for kind, usage, summary, epilog in (
        ("select", "TABLE", "choose lines of a table, under rules", SELECT_HELP),
        ("place", "TABLE [--bins BINS]", "put each line of a table into a bin, under rules", PLACE_HELP),
    ):
        table = file_command(kind, usage, summary, epilog)
        table.add_argument("file", metavar="TABLE", help="A CSV, xlsx or Parquet file; - is standard input.")
        table.add_argument("--json", action="store_true", help="Print the Result alone, as JSON.")
        about = "Write the plan as .xlsx, .csv or .parquet, or the Result as .json. Give the flag once for each."
        table.add_argument("--output", action="append", default=[], metavar="PATH", help=about)
        _add_solving_flags(table)
        add_table_flags(table, kind)
        _add_options(table, (*REQUEST_FIELDS, *READING_FLAGS))
        table.set_defaults(run=_table)

    solve = file_command("solve", "FILE", "solve a JSON, MPS, LP or CSV file, here or on a server", _SOLVE_HELP)
    solve.add_argument("file", metavar="FILE", help="The problem, gzipped or not; - is standard input.")
    solve.add_argument("--json", action="store_true", help="Print the Result alone, as JSON.")
    _add_flag(solve, "output", "PATH", "Also write the Result to PATH, or the solution where PATH ends in .csv.")
    _add_solving_flags(solve)
    _add_options(solve)
    solve.set_defaults(run=_solve)

    verify = file_command("verify", "REQUEST RESULT", "check a result exactly, with no solver", _VERIFY_HELP)
    verify.add_argument("request", metavar="REQUEST", help="The file that was solved.")
    verify.add_argument("result", metavar="RESULT", help="A Result, a Job or a bare solution, as JSON; - is stdin.")
    verify.add_argument("--json", action="store_true", help="Print the verdict alone, as JSON.")
    _add_options(verify)
    add_table_flags(verify, "select", "place")
    verify.set_defaults(run=_verify)

    for name, (usage, summary) in QUESTION_COMMANDS.items():
        question = file_command(name, usage, summary, QUESTION_HELP)
        add_question_arguments(question, name)
        _add_flag(question, "url", "U", "Ask this server.")
        _add_flag(question, "api_key", "KEY", "The server's key. NEARFIT_API_KEY keeps it out of the process list.")
        _add_options(question)
        add_table_flags(question, "select", "place")
        question.set_defaults(run=_question, start=None, share=None)

    serve = subparsers.add_parser("serve", help="run the API, the web page and workers", allow_abbrev=False)
    commands.add_serve_arguments(serve)
    serve.set_defaults(run=commands.run_serve)
    worker = subparsers.add_parser("worker", help="run one more worker, on any machine", allow_abbrev=False)
    commands.add_worker_arguments(worker)
    worker.set_defaults(run=commands.run_worker)

    about = "compile the solver now, so that no solve waits for it"
    subparsers.add_parser("warm-up", help=about, description=f"{about.capitalize()}.").set_defaults(run=_warm_up)

    args = parser.parse_args(arguments)
    if "json" in args and not args.json:
        args.json = os.environ.get("NEARFIT_JSON", "").lower() in ("1", "true", "yes", "on")
    return args


def _add_solving_flags(parser: argparse.ArgumentParser) -> None:
    _add_flag(parser, "start", "PATH", "Begin from the solution in this JSON result or plan's table.")
    _add_flag(parser, "share", "S", "Report and write the plan at this point of --tradeoff: 0, 0.25, 0.5, 0.75 or 1.")
    _add_flag(parser, "url", "U", "Solve on this server.")
    _add_flag(parser, "api_key", "KEY", "The server's key. NEARFIT_API_KEY keeps it out of the process list.")


def _add_options(parser: argparse.ArgumentParser, names: Iterable[str] = OPTIONS) -> None:
    request, file = (
        parser.add_argument_group("the request (over the file's own)" if names is OPTIONS else "the request"),
        parser.add_argument_group("the file"),
    )
    for name in names:
        _add_flag(request if name in REQUEST_FIELDS else file, name, _METAVARS.get(name, name.upper()), OPTIONS[name])


def _add_flag(parser: "argparse._ActionsContainer", name: str, metavar: str, description: str) -> None:
    default = os.environ.get(f"NEARFIT_{name.upper()}") or None
    about = description.replace("%", "%%")  # argparse formats the help
    if name == "tradeoff":  # a switch, which must not take the file's name for its value
        about = about.replace("true also gives", "Also give")
        parser.add_argument("--tradeoff", action=argparse.BooleanOptionalAction, default=default, help=about)
    else:
        parser.add_argument("--" + name.replace("_", "-"), default=default, metavar=metavar, help=about)


# The commands load only when they run, which keeps --help and serve quick.
def _solve(args: argparse.Namespace) -> int:
    from app.cli.solve import run_solve

    return run_solve(args)


def _table(args: argparse.Namespace) -> int:
    from app.cli.tables import run_table

    return run_table(args)


def _question(args: argparse.Namespace) -> int:
    from app.cli.questions import run_question

    return run_question(args)


def _warm_up(args: argparse.Namespace) -> int:
    from app.cli.warm_up import run_warm_up

    return run_warm_up(args)


def _verify(args: argparse.Namespace) -> int:
    from app.cli.verify import run_verify

    return run_verify(args)
