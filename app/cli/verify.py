"""`nearfit verify`: check a result against its request, with no solver."""

import argparse

from app.cli.exits import BOUND_UNCHECKED, HOLDS, REFUTED, CommandError
from app.cli.inputs import blaming, read_bytes, read_document
from app.cli.report import verdict_report
from nearfit.certificate.verify import verify
from nearfit.errors import InvalidRequest
from nearfit.formats.json import dumps
from nearfit.formats.read import read_json


def run_verify(args: argparse.Namespace) -> int:
    if args.request == args.result == "-":
        raise CommandError("only one of REQUEST and RESULT can come from standard input")
    document = read_document(args.request, args)
    with blaming(args.result):
        result = read_json(read_bytes(args.result))
    if isinstance(result, dict) and "status" in result and "result" in result:  # a Job, as curl saves it
        if result["result"] is None:
            raise CommandError(f"{args.result}: the job has no result; its status is {result['status']}")
        result = result["result"]
    try:
        verdict = verify(document, result)
    except InvalidRequest as invalid:
        with blaming(args.result if invalid.errors[0].path.startswith("result") else args.request):
            raise
    print(dumps(verdict.to_dict()).decode() if args.json else verdict_report(verdict))
    return REFUTED if not verdict.valid else HOLDS if verdict.bound_checked else BOUND_UNCHECKED
