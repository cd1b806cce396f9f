"""What reaches a log."""

import json
import subprocess
import sys

from tests.app.harness import environment_with

SCRIPT = """
import logging
from app.logs import configure_logs
from app.settings import Settings

configure_logs(Settings())
try:
    raise ValueError("p@ss and p%40ss")
except ValueError:
    logging.getLogger("library").exception("with %s", "key-one", extra={"name_given": "two\\nlines"})
"""


def test_an_event_is_one_line_of_json_with_no_secret() -> None:
    environment = environment_with(NEARFIT_API_KEYS="key-one", NEARFIT_REDIS_URL="redis://:p%40ss@localhost")
    ran = subprocess.run([sys.executable, "-c", SCRIPT], env=environment, capture_output=True, text=True, check=True)
    (event,) = map(json.loads, ran.stderr.splitlines())
    assert (event["event"], event["name_given"]) == ("with ***", "two\nlines")
    assert event["exception"].endswith("ValueError: *** and ***")
