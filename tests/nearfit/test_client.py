"""The client, against real servers."""

import select
import socket
import socketserver
import subprocess
import sys
import threading
import uuid
from fractions import Fraction

import numpy as np
import pytest

import nearfit
from tests.app.harness import free_port
from tests.app.samples import SMALL, endless


@pytest.fixture
def client(server):
    with nearfit.Client(server.url) as connected:
        yield connected


@pytest.fixture
def lossy_url(server):
    """A relay to the server that drops the connection in place of its first answer."""
    port, lost = int(server.url.rpartition(":")[2]), threading.Event()

    class Relay(socketserver.BaseRequestHandler):
        def handle(self):
            with socket.create_connection(("127.0.0.1", port)) as upstream:
                while ready := select.select([self.request, upstream], [], [], 30)[0]:
                    if not (data := ready[0].recv(65536)):
                        return
                    if ready[0] is upstream and not lost.is_set():
                        lost.set()
                        return
                    (self.request if ready[0] is upstream else upstream).sendall(data)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Relay) as relay:
        threading.Thread(target=relay.serve_forever, args=[0.01]).start()
        yield f"http://127.0.0.1:{relay.server_address[1]}"
        relay.shutdown()
    assert lost.is_set()


def job_ids(server):
    return {job["id"] for job in server.http.get("/jobs", params={"limit": 1000}).json()["jobs"]}


def test_solve_gives_a_typed_result_that_verifies(client):
    result = client.solve(SMALL["problem"], epsilon=0.05)
    assert isinstance(result, nearfit.Result)
    assert (result.outcome, result.objective, result.solution) == ("certified", 220, [0, 1, 1])
    verdict = nearfit.verify(SMALL, result)
    assert (verdict.valid, verdict.bound_checked) == (True, True)


def test_numbers_reach_the_server_exactly(client):
    """Three tenths fit in 0.3, which they do not in floating point."""
    weights = np.array([[0.1]], dtype=np.float32)
    problem = {"kind": "knapsack", "profits": [Fraction(1, 3)], "weights": weights, "capacities": [0.3], "copies": 9}
    result = client.solve(problem, epsilon=0)
    assert (result.solution, result.certificate.objective) == ([3], "1")


def test_a_lost_answer_does_not_start_a_second_job(server, lossy_url):
    before = job_ids(server)
    with nearfit.Client(lossy_url) as client:
        job = client.wait(client.submit(SMALL))
    assert job_ids(server) - before == {job.id}


def test_a_delete_whose_answer_is_lost_still_succeeds(server, client, lossy_url):
    job = client.submit(SMALL)
    with nearfit.Client(lossy_url) as lossy:
        lossy.delete(job)
    with pytest.raises(nearfit.ServiceError) as refusal:
        client.get(job)
    assert refusal.value.status == 404


def test_an_idempotency_key_names_one_request(client):
    key = uuid.uuid4().hex
    assert client.submit(SMALL, idempotency_key=key).id == client.submit(SMALL, idempotency_key=key).id
    with pytest.raises(nearfit.ServiceError) as refusal:
        client.submit(SMALL, epsilon=0, idempotency_key=key)
    assert refusal.value.status == 409


def test_a_job_outlives_a_wait_and_keeps_its_answer_when_canceled(server, client):
    job = client.submit(endless())
    try:
        server.solving(job.id)
        with pytest.raises(nearfit.ServiceError, match="has no result; its status is running"):
            client.result(job)
        seen = []
        with pytest.raises(TimeoutError):
            client.wait(job, timeout=0.05, on_progress=seen.append)
        assert seen[-1].bound is not None
    finally:
        client.cancel(job)
    ended = client.wait(job.id)
    assert (ended.done, ended.status, client.result(ended).limit) == (True, "canceled", "canceled")
    assert ended.to_dict()["created_at"].startswith(str(ended.created_at.year))


def test_an_interrupt_cancels_the_job(server, client):
    def interrupt(progress):
        raise KeyboardInterrupt

    before = job_ids(server)
    with pytest.raises(KeyboardInterrupt):
        client.solve(endless(), on_progress=interrupt)
    [job] = job_ids(server) - before
    assert client.wait(job).status == "canceled"


def test_a_bad_request_raises_what_it_raises_in_process(client):
    with pytest.raises(nearfit.InvalidRequest) as remote:
        client.solve(SMALL, epsilon=2)
    with pytest.raises(nearfit.InvalidRequest) as local:
        nearfit.solve(SMALL, epsilon=2)
    assert remote.value.errors == local.value.errors


def test_the_key_is_an_argument_or_an_environment_variable(start_server, monkeypatch):
    url = start_server("--workers", "0", NEARFIT_API_KEYS="sesame").url
    monkeypatch.setenv("NEARFIT_URL", url)
    monkeypatch.setenv("NEARFIT_API_KEY", "sesame")
    with nearfit.Client() as client, nearfit.Client(url, api_key="wrong") as stranger:
        assert client.submit(SMALL).status == "queued"
        with pytest.raises(nearfit.ServiceError) as refusal:
            stranger.submit(SMALL)
    assert refusal.value.status == 401


def test_an_absent_server_is_named_without_its_password():
    port = free_port()
    with (
        nearfit.Client(f"http://me:secret@127.0.0.1:{port}", retries=1) as client,
        pytest.raises(nearfit.ServiceError, match=f"no answer from http://127.0.0.1:{port}") as failure,
    ):
        client.get("any")
    assert failure.value.status is None


@pytest.mark.parametrize("url", ["localhost:8000", "redis://127.0.0.1", "http://", "http://127.0.0.1:port"])
def test_a_bad_url_is_refused_at_once(url):
    with pytest.raises(nearfit.InvalidRequest, match="url: must look like"):
        nearfit.Client(url)


def test_importing_the_client_loads_no_solver():
    code = "import sys; from nearfit import Client; print({'mip', 'highspy', 'numba'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"
