"""The commands `nearfit serve` and `nearfit worker`. Cheap to import: each loads what it needs when it runs."""

import argparse
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from app.settings import Settings

FLAGS = ("host", "port", "workers", "data_dir", "redis_url")
EPILOG = (
    "Each option is also an environment variable, such as NEARFIT_REDIS_URL. "
    "docs/operations.md lists the further settings: API keys, limits and how long results are kept."
)


def add_serve_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = EPILOG
    parser.add_argument("--host", help="the address to listen on (default: 127.0.0.1)")
    parser.add_argument("--port", type=int, help="the port to listen on; 0 picks a free one (default: 8000)")
    parser.add_argument(
        "--workers",
        type=int,
        metavar="N",
        help="jobs solved at once; 0 is the API alone (default: one a core, up to 4)",
    )
    parser.add_argument(
        "--data-dir", metavar="D", help="where the embedded Redis keeps the jobs (default: your user's data folder)"
    )
    parser.add_argument("--redis-url", metavar="U", help="use this Redis instead of the embedded one")


def add_worker_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = EPILOG
    parser.add_argument("--redis-url", metavar="U", help="the Redis that the API uses, as redis://HOST:PORT")


def run_serve(args: argparse.Namespace) -> int:
    """Serve until a signal comes. Returns the exit code."""
    from app.serve import serve

    return _run("serve", serve, args)


def run_worker(args: argparse.Namespace) -> int:
    """Solve jobs until a signal comes. Returns the exit code."""
    from worker.start import work

    # Being the only worker, it gets the whole of a container's memory by default.
    return _run("worker", work, argparse.Namespace(**vars(args), workers=1))


def _run(name: str, command: Callable[["Settings"], None], args: argparse.Namespace) -> int:
    from pydantic import ValidationError

    from app.logs import configure_logs
    from app.settings import PREFIX, Settings, SetupError

    given = {flag: getattr(args, flag) for flag in FLAGS if getattr(args, flag, None) is not None}
    try:
        settings = Settings(**given)
    except ValidationError as invalid:
        for error in invalid.errors():
            if error["type"] == "default_factory_not_called":  # a default that depends on the setting at fault
                continue
            field = str(error["loc"][0])
            source = "--" + field.replace("_", "-") if field in given else PREFIX + field.upper()
            print(f"nearfit {name}: {source}: {error['msg'].removeprefix('Value error, ')}", file=sys.stderr)
        return 2
    configure_logs(settings)
    try:
        command(settings)
    except SetupError as error:
        print(f"nearfit {name}: {error}", file=sys.stderr)
        return 2
    return 0
