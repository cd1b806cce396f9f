"""The `nearfit` command."""

from collections.abc import Sequence

from app.cli.arguments import parse_arguments
from app.cli.exits import BAD_INPUT, FAILED, INTERRUPTED, CommandError
from app.cli.terminal import complain, never_fail_to_encode
from nearfit.errors import CLIENT_ONLY, InvalidRequest


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code."""
    never_fail_to_encode()
    args = parse_arguments(arguments)
    try:
        code: int = args.run(args)
        return code
    except InvalidRequest as invalid:
        complain(args.command, str(invalid))
        return BAD_INPUT
    except CommandError as error:
        for message in (str(error), *error.more):
            complain(args.command, message)
        return error.code
    except MemoryError:
        complain(args.command, "out of memory")
        return FAILED
    except ModuleNotFoundError as missing:
        if missing.name not in ("numba", "fcntl"):
            raise
        complain(args.command, CLIENT_ONLY)
        return FAILED
    except KeyboardInterrupt:
        return INTERRUPTED
