"""`nearfit verify`: check a result against its request, with no solver."""

import argparse

from app.cli.exits import BOUND_UNCHECKED, HOLDS, REFUTED, CommandError
from app.cli.inputs import blaming, is_table_job, read_document, read_plan, read_result
from app.cli.output import TABLE_ENDINGS
from app.cli.report import verdict_report
from app.cli.table_arguments import states_table
from app.cli.tables import blaming_rules, table_document
from app.cli.terminal import say
from nearfit.certificate.verify import verify
from nearfit.errors import InvalidRequest
from nearfit.formats.json import dumps
from nearfit.formats.restoring import holds_job


def run_verify(args: argparse.Namespace) -> int:
    if args.request == args.result == "-":
        raise CommandError("only one of REQUEST and RESULT can come from standard input")
    if of_table := states_table(args) or holds_job(args.request):
        with blaming_rules(args.request, args):
            document = table_document(args.kind, args.request, args)
    else:
        document = read_document(args.request, args)
    is_plan = is_table_job(document) and args.result.lower().endswith(TABLE_ENDINGS)
    result = read_plan(args.result, document["problem"]) if is_plan else read_result(args.result)
    try:
        verdict = verify(document, result)
    except InvalidRequest as invalid:
        in_result = invalid.errors[0].path.startswith("result")
        of_request = blaming_rules(args.request, args) if of_table else blaming(args.request)
        with blaming(args.result) if in_result else of_request:
            raise
    say(dumps(verdict.to_dict()).decode() if args.json else verdict_report(verdict, is_plan))
    return REFUTED if not verdict.valid else HOLDS if verdict.bound_checked else BOUND_UNCHECKED
