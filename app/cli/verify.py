"""`nearfit verify`: check a result against its request, with no solver."""

import argparse

from app.cli.exits import BOUND_UNCHECKED, HOLDS, REFUTED, CommandError
from app.cli.inputs import blaming, read_document, read_result
from app.cli.report import verdict_report
from app.cli.terminal import say
from nearfit.certificate.verify import verify
from nearfit.errors import InvalidRequest
from nearfit.formats.json import dumps


def run_verify(args: argparse.Namespace) -> int:
    if args.request == args.result == "-":
        raise CommandError("only one of REQUEST and RESULT can come from standard input")
    document = read_document(args.request, args)
    result = read_result(args.result)
    try:
        verdict = verify(document, result)
    except InvalidRequest as invalid:
        with blaming(args.result if invalid.errors[0].path.startswith("result") else args.request):
            raise
    say(dumps(verdict.to_dict()).decode() if args.json else verdict_report(verdict))
    return REFUTED if not verdict.valid else HOLDS if verdict.bound_checked else BOUND_UNCHECKED
