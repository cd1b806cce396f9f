"""`nearfit select` and `nearfit place`: from a table and its rules to a plan."""

import argparse
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from app.cli.exits import CommandError
from app.cli.inputs import read_bytes
from app.cli.output import TABLE_ENDINGS, check_output, write_output
from app.cli.report import result_report
from app.cli.solve import exit_code, solve_document
from app.cli.table_arguments import stated
from app.cli.terminal import StatusLine, say
from nearfit.errors import FieldError, InvalidRequest
from nearfit.formats.json import dumps
from nearfit.formats.options import OPTIONS, REQUEST_FIELDS
from nearfit.formats.table_options import PROBLEM_OPTIONS
from nearfit.formats.table_upload import SIDE_TABLES, File, table_request
from nearfit.formats.tables import TABLE_OPTIONS
from nearfit.formats.text import codec_of, decode, require_decoded
from nearfit.problems.tabular import rule_lines
from nearfit.result import Result


def run_table(args: argparse.Namespace) -> int:
    for path in args.output:
        if not path.lower().endswith((*TABLE_ENDINGS, ".json")):
            raise CommandError(f"--output: {path} must end in .xlsx, .csv, .tsv, .csv.gz, .parquet or .json")
        for source in filter(None, (args.file, args.rules, *(getattr(args, side, None) for side in SIDE_TABLES))):
            check_output(path, source)
    with StatusLine() as status, blaming_rules(args.file, args):
        status.show("Reading the table")
        document = table_document(args.command, args.file, args)
        result, interrupted = solve_document(document, args, status)
    ending: list[str] = []
    try:
        ending = [_write(path, result, document) for path in args.output]
    finally:  # a full disk must not cost the answer
        if result.solution is not None and not args.output:
            ending = ["--output plan.xlsx writes the table with the decision as a new column."]
        report = "\n\n".join(filter(None, [result_report(result, document["problem"]), "\n".join(ending)]))
        say(dumps(result.to_dict()).decode() if args.json else report)
    return exit_code(result, interrupted)


def table_document(kind: str | None, path: str, args: argparse.Namespace) -> dict[str, Any]:
    """The request that a table and the command's flags state. With no kind, the flags decide."""
    options: dict[str, Any] = {name: getattr(args, name, None) for name in (*TABLE_OPTIONS, *REQUEST_FIELDS)}
    options |= {**stated(args), "kind": kind, "rules": [*_rules_in(args.rules), *args.rule]}
    for side in SIDE_TABLES:
        if (source := options.get(side)) is not None and not (side == "bins" and _is_count_or_names(source)):
            options[side] = _side_file(side, source)
    given = {name: value for name, value in options.items() if value is not None}
    return table_request(File(read_bytes(path), path), given)


def _side_file(flag: str, path: str) -> File:
    try:
        return File(Path(os.path.expanduser(path)).read_bytes(), path)
    except OSError as error:
        raise CommandError(f"--{flag}: cannot read {path!r}: {error.strerror}") from None


def _is_count_or_names(bins: str) -> bool:
    return bins.strip().isdecimal() or ("," in bins and not os.path.exists(bins))


def _rules_in(path: str | None) -> list[str]:
    if path is None:
        return []
    if re.search(r"[<>=]", path) and not Path(path[:200]).exists():
        raise CommandError("--rules takes a file with one rule a line; for a single rule, write --rule")
    data = read_bytes(path)
    try:
        rules = rule_lines(require_decoded(decode(data, codec_of(data, None))))
    except InvalidRequest:
        raise CommandError(f"--rules: {path} must be a text file in UTF-8") from None
    if not rules:
        raise CommandError(f"--rules: {path} holds no rule")
    return rules


def _write(path: str, result: Result, document: dict[str, Any]) -> str:
    unsolved = result.solution is None and not path.lower().endswith(".json")
    if unsolved and result.closest is None:
        return f"There is no plan, so {path} was not written."
    write_output(path, result, document)
    return f"Wrote the closest plan, which misses a rule, to {path}." if unsolved else f"Wrote {path}."


@contextmanager
def blaming_rules(path: str, args: argparse.Namespace) -> Iterator[None]:
    """Give each error a line, which names the file, the rule or the flag and not the request's field."""

    def line(error: FieldError) -> str:
        field, message = error.path.removeprefix("problem."), error.message
        message = re.sub(r"the option (\w+)", r"--\1", message)
        if rule := re.fullmatch(r"rules\[(\d+)\]", field):
            return f"rule {int(rule[1]) + 1}, {message}"
        if field in ("table", "items", ""):
            return f"{'standard input' if path == '-' else path}: {message}"
        if field in SIDE_TABLES and getattr(args, field, None) and message.startswith("line "):
            return f"{getattr(args, field)}: {message}"
        if aim := re.fullmatch(r"objectives\[(\d+)\]", field):
            return f"objective {int(aim[1]) + 1}, {message}"
        is_flag = field in (*PROBLEM_OPTIONS, *TABLE_OPTIONS, *OPTIONS)
        return f"{'--' + field.replace('_', '-') if is_flag else field}: {message}"

    try:
        yield
    except InvalidRequest as invalid:
        first, *more = map(line, invalid.errors)
        raise CommandError(first, more=more) from None
