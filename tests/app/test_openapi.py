"""The committed OpenAPI document is current, and true."""

import json
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

from tests.app.harness import Server
from tests.app.samples import SMALL

DOCUMENT = Path(__file__).parents[2] / "openapi" / "openapi.json"


def test_the_document_is_not_stale(server: Server) -> None:
    assert server.http.get("/openapi.json").json() == json.loads(DOCUMENT.read_text()), "run `make openapi`"


def test_schemathesis_finds_no_server_error_and_no_mismatch(start_server: Callable[..., Server]) -> None:
    server = start_server(NEARFIT_MAX_TIME_LIMIT=60, NEARFIT_MAX_NONZEROS=10_000)
    job_id = server.ended(server.submit(SMALL))["id"]
    # A generated `wait` could be an hour, and a generated id would name no job. The boundary cases of the
    # request's schema are thousands, so only /solve gets them all. The routes that share its reader are fuzzed.
    (server.folder / "schemathesis.toml").write_text(
        f"""
        parameters = {{ "query.wait" = 0.05 }}
        operations = [
            {{ include-method = "GET", parameters = {{ id = "{job_id}" }} }},
            {{ include-path = ["/preview", "/verify", "/questions"], phases = {{ coverage = {{ enabled = false }} }} }},
        ]
        """
    )
    command = [Path(sys.executable).with_name("schemathesis"), "run", DOCUMENT, "--url", server.url]
    # Every check but that each body of the right shape is accepted: a schema cannot say that lengths must agree.
    command += ["--checks", "all", "--exclude-checks", "positive_data_acceptance"]
    command += ["--seed", "1", "--max-examples", "10", "--no-color"]
    command += ["--suppress-health-check", "all", "--generation-database", "none"]
    ran = subprocess.run(command, cwd=server.folder, capture_output=True, text=True, timeout=600)
    assert ran.returncode == 0, ran.stdout + ran.stderr
    assert server.metric("nearfit_jobs_accepted_total") > 1
