"""The client, against real servers."""

import os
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


@pytest.mark.parametrize("key", ["bestellung-größe-", " two\nlines ", "x" * 300])
def test_any_text_is_an_idempotency_key(client, key):
    key += uuid.uuid4().hex
    first, again, other = (client.submit(SMALL, idempotency_key=text).id for text in (key, key, key + "é"))
    assert first == again != other


def test_a_socks_proxy_is_used_but_not_for_this_machine(server, monkeypatch):
    port, asked = int(server.url.rpartition(":")[2]), []

    class Socks(socketserver.BaseRequestHandler):
        """It sends every connection to the server, so the client's host name is never looked up."""

        def handle(self):
            self.request.recv(99)
            self.request.sendall(b"\5\0")
            asked.append(self.request.recv(999)[5:-2])
            self.request.sendall(b"\5\0\0\1" + bytes(6))
            with socket.create_connection(("127.0.0.1", port)) as upstream:
                while (ready := select.select([self.request, upstream], [], [], 30)[0]) and (
                    data := ready[0].recv(9999)
                ):
                    ours = data.replace(b"nearfit.invalid", b"localhost")
                    (self.request if ready[0] is upstream else upstream).sendall(ours)

    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Socks) as proxy:
        threading.Thread(target=proxy.serve_forever, args=[0.01], daemon=True).start()
        monkeypatch.setenv("ALL_PROXY", f"socks5h://127.0.0.1:{proxy.server_address[1]}")
        for url in (server.url, "http://nearfit.invalid"):
            with nearfit.Client(url, retries=0) as client:
                assert client.solve(SMALL).outcome == "certified"
        proxy.shutdown()
    assert set(asked) == {b"nearfit.invalid"}
    monkeypatch.setenv("ALL_PROXY", "socks4://me:secret@127.0.0.1:1")
    with pytest.raises(nearfit.ServiceError, match=r"\(ALL_PROXY\): a proxy's URL must start with"):
        nearfit.Client("http://nearfit.invalid")


def test_a_password_in_the_url_never_replaces_a_key_in_silence(monkeypatch):
    with pytest.raises(nearfit.InvalidRequest, match=r"url: .*give only one"):
        nearfit.Client("http://me:secret@127.0.0.1:1", api_key="key")
    monkeypatch.setenv("NEARFIT_API_KEY", "key")
    with pytest.warns(RuntimeWarning, match="NEARFIT_API_KEY is not sent"):
        nearfit.Client("http://me:secret@127.0.0.1:1").close()


def test_a_path_and_integer_names_reach_the_server(client, tmp_path):
    (path := tmp_path / "shop.lp").write_text("max\n 3 x[1]\nst\n x[1] <= 2\nend\n")
    assert client.solve(path, epsilon=0).named == {"x[1]": 2}
    problem = {"kind": "knapsack", "profits": [1, 2], "weights": [[1, 1]], "capacities": [1]}
    assert client.solve(problem | {"item_names": np.array([7, 8])}).named == {"7": 0, "8": 1}
