"""`nearfit why`, `nearfit alternatives` and `nearfit compare`."""

import argparse
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from app.cli.exits import BY_OUTCOME, FAILED, CommandError
from app.cli.inputs import blaming, is_table_job, read_bytes, read_document, read_plan, read_result
from app.cli.output import TABLE_ENDINGS, check_output, write_output
from app.cli.solve import solve_document
from app.cli.table_arguments import states_table
from app.cli.tables import blaming_rules, table_document
from app.cli.terminal import StatusLine, say
from app.cli.warm_up import compile_notice
from nearfit.errors import InvalidRequest
from nearfit.formats.json import dumps
from nearfit.formats.restoring import holds_job
from nearfit.formats.table_upload import File, table_request
from nearfit.printable import printable
from nearfit.questions.compare import compare
from nearfit.questions.question import WhatChanged, check_plan, read_question, with_plain_results
from nearfit.questions.subject import Json, patched
from nearfit.result import Result

_WIDTH, _LINES_LISTED, _LINES_IN_TEXT = 100, 50, 4
_ARGUMENTS = ("line", "bin", "count", "differ")


def run_question(args: argparse.Namespace) -> int:
    if output := getattr(args, "output", None):
        if not output.lower().endswith(TABLE_ENDINGS):
            raise CommandError(f"--output: {output} must end in .xlsx, .csv, .tsv, .csv.gz or .parquet")
        for source in filter(None, (args.file, args.plan)):
            check_output(output, source)
    with StatusLine() as status:
        status.show("Reading the plan")
        document = {"question": args.command, **_plan(args, status)}
        if args.command == "compare":
            document["other"] = _other(args.other, document["request"])
        else:
            given = {name: getattr(args, name, None) for name in (*_ARGUMENTS, "time_limit")}
            document["arguments"] = {name: value for name, value in given.items() if value is not None}
        status.show("Working it out")
        with _blaming_arguments():
            answer = _answer(with_plain_results(document), args, status)
    written: list[str] = []
    try:
        written = _write(answer, document["request"], output, args) if output else []
    finally:  # a full disk must not cost the answer
        say(dumps(answer).decode() if args.json else "\n\n".join(filter(None, [_report(answer), "\n".join(written)])))
    is_open = answer.get("possible", True) is None or (answer.get("plans") == [] and not answer["exhausted"])
    return BY_OUTCOME["unknown"] if is_open else 0


def _plan(args: argparse.Namespace, status: StatusLine) -> Json:
    """The request and the result that the arguments state."""
    is_workbook = holds_job(args.file)
    if is_workbook or states_table(args):
        with blaming_rules(args.file, args):
            request = table_document(args.kind, args.file, args)
    else:
        request = {} if args.file.lower().endswith(TABLE_ENDINGS) else read_document(args.file, args)
    if not is_table_job(request):
        raise CommandError(
            f"{args.file}: questions are for select and place; give a plan's workbook, or a table and its rules"
        )
    if args.plan is None and not is_workbook:
        with blaming_rules(args.file, args):
            return {"request": request, "result": solve_document(request, args, status)[0].to_dict()}
    plan = {"request": request, "result": _result(args.plan or args.file, request)}
    if args.command != "compare":
        with blaming(args.plan or args.file):
            check_plan(plan)
    return plan


def _result(path: str, request: Json) -> Any:
    result = read_plan(path, request["problem"]) if path.lower().endswith(TABLE_ENDINGS) else read_result(path)
    if isinstance(result, dict) and "types" in result:  # the plan of a stock
        return {"solution": result["solution"], "summary": {"bins": [{"type": each} for each in result["types"]]}}
    return result if isinstance(result, dict) else {"solution": result}


def _other(path: str, request: Json) -> Json:
    if holds_job(path):
        with blaming(path):
            request = table_request(File(read_bytes(path), path), {})
    return {"request": request, "result": _result(path, request)}


def _answer(document: Json, args: argparse.Namespace, status: StatusLine) -> Json:
    if args.url and args.command != "compare":
        from nearfit.client import Client, ServiceError

        try:
            with Client(args.url, api_key=args.api_key, retries=3) as client:
                return client._answer("questions", document)
        except ServiceError as error:
            hint = "; give the key with --api-key or NEARFIT_API_KEY" if error.status == 401 else ""
            raise CommandError(f"{error}{hint}", FAILED) from None
    question = read_question(document)
    if isinstance(question, WhatChanged):
        return compare(question.subject, question.other)
    from nearfit.questions.asking import answer

    with compile_notice(status):
        return answer(question)


@contextmanager
def _blaming_arguments() -> Iterator[None]:
    try:
        yield
    except InvalidRequest as invalid:
        path, message = invalid.errors[0].path, invalid.errors[0].message
        if path in ("line", "bin"):
            raise CommandError(message if message.startswith("there") else f"{path}: {message}") from None
        if path in ("count", "differ", "time_limit"):
            raise CommandError(f"--{path.replace('_', '-')}: {message}") from None
        raise


def _report(answer: Json) -> str:
    text = "\n".join(
        textwrap.fill(printable(line), _WIDTH, break_on_hyphens=False) for line in answer["text"].split("\n")
    )
    changes = answer.get("changes", [])
    if len(changes) <= _LINES_IN_TEXT:
        return text
    rows = [(each["line"], _part(each["before"]), _part(each["after"])) for each in changes[:_LINES_LISTED]]
    width = max(len(name) for name, _, _ in rows)
    lines = [printable(f"  {name:<{width}}  {before} -> {after}") for name, before, after in rows]
    more = [f"  and {len(changes) - len(rows):,} more, which --json lists"] * (len(changes) > len(rows))
    return "\n".join([text, "", *lines, *more])


def _part(part: Any) -> str:
    return "absent" if part is None else (", ".join(part) or "no bin") if isinstance(part, list) else str(part)


def _write(answer: Json, request: Json, path: str, args: argparse.Namespace) -> list[str]:
    ending = max((each for each in TABLE_ENDINGS if path.lower().endswith(each)), key=len)
    stem, ending = path[: -len(ending)], path[-len(ending) :]
    plans = {f"{stem}-{place}{ending}": plan for place, plan in enumerate(answer.get("plans", ()), 1)}
    plans |= {path: answer["plan"]} if answer.get("plan") else {}
    for name, plan in plans.items():
        for source in filter(None, (args.file, args.plan)):
            check_output(name, source)
        write_output(name, Result.model_validate(plan), patched(request, plan["request_patch"]))
    return [f"Wrote {name}." for name in plans] or [f"There is no such plan, so {path} was not written."]
