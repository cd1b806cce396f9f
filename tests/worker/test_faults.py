"""Real processes are killed, frozen and starved. Each job must still end, and end once."""

import signal
from collections.abc import Callable, Iterator
from contextlib import suppress

import psutil
import pytest

from tests.app.harness import Server, alive, until
from tests.app.samples import SMALL, endless, knapsack

ENDED = [f'nearfit_jobs_ended_total{{status="{status}"}}' for status in ("succeeded", "failed", "canceled")]


@pytest.fixture(scope="module")
def running(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Server]:
    server = Server(tmp_path_factory.mktemp("faults"), as_init=True, NEARFIT_LEASE=2, NEARFIT_MAX_ATTEMPTS=2)
    try:
        yield server.start()
    finally:
        server.close()


@pytest.fixture
def service(running: Server) -> Iterator[Server]:
    """After each test, the service still solves, and has counted exactly one ending for each job that it holds."""
    yield running
    assert running.ended(running.submit(SMALL))["result"]["outcome"] == "certified"
    jobs = running.http.get("/jobs?limit=1000").json()["jobs"]
    assert all(job["finished_at"] for job in jobs)
    assert sum(map(running.metric, ENDED)) == len(jobs)


def solver_of(service: Server) -> psutil.Process:
    (solver,) = until(lambda: service.find("solver"))
    return solver


def freeze(solver: psutil.Process) -> list[psutil.Process]:
    """A hung solve, as far as anything outside can tell."""
    solver.suspend()
    return [solver, *solver.children(recursive=True)]


def best_so_far(service: Server, job: dict, limit: str) -> None:
    result = service.http.get(f"/jobs/{job['id']}/result").json()  # with its proof, however large
    assert (result["outcome"], result["limit"]) == ("unproven", limit)
    request = service.http.get(f"/jobs/{job['id']}/request").json()
    assert service.http.post("/verify", json={"request": request, "result": result}).raise_for_status().json()["valid"]


def with_a_solution(service: Server, job_id: str, attempt: int = 1) -> None:
    service.solving(job_id, attempt)
    until(lambda: service.job(job_id)["progress"]["objective"])


def cancel(service: Server, job_id: str) -> dict:
    service.http.post(f"/jobs/{job_id}/cancel")
    return service.ended(job_id)


def test_progress_is_live_and_a_cancel_keeps_the_best_answer(service: Server) -> None:
    job_id = service.submit(endless())
    with_a_solution(service, job_id)
    seen = service.job(job_id)["progress"]
    until(lambda: service.job(job_id)["progress"]["elapsed"] > seen["elapsed"])
    job = cancel(service, job_id)
    assert job["status"] == "canceled"
    assert job["result"]["objective"] >= seen["objective"]
    best_so_far(service, job, "canceled")


def test_deleting_a_running_job_stops_it(service: Server) -> None:
    job_id = service.submit(endless())
    service.solving(job_id)
    solver = solver_of(service)
    assert service.http.delete(f"/jobs/{job_id}").status_code == 204
    until(lambda: not alive(solver))
    assert not service.redis().keys(f"*{job_id}*")


def test_a_hung_solve_is_killed_at_its_time_limit(service: Server) -> None:
    job_id = service.submit(endless(time_limit=3))
    with_a_solution(service, job_id)
    frozen = freeze(solver_of(service))
    job = service.ended(job_id)
    assert (job["status"], job["attempts"]) == ("succeeded", 1)
    best_so_far(service, job, "time")
    until(lambda: not any(map(alive, frozen)))


def test_a_hung_solve_is_killed_on_cancel(service: Server) -> None:
    job_id = service.submit(endless())
    with_a_solution(service, job_id)
    freeze(solver_of(service))
    best_so_far(service, cancel(service, job_id), "canceled")


def test_a_crashing_solver_is_retried_then_fails_and_the_worker_lives(service: Server) -> None:
    (worker,), job_id = service.find("worker"), service.submit(endless())
    for attempt, number in ((1, signal.SIGKILL), (2, signal.SIGSEGV)):
        service.solving(job_id, attempt)
        solver_of(service).send_signal(number)
    job = service.ended(job_id)
    assert (job["status"], job["attempts"], job["result"]) == ("failed", 2, None)
    assert "signal 11" in job["error"]
    assert job["error"] in service.http.get(f"/jobs/{job_id}/result").json()["detail"]
    assert service.find("worker") == [worker]


def test_a_solver_that_dies_between_jobs_costs_no_attempt(service: Server) -> None:
    (solver,) = until(lambda: service.ended(service.submit(SMALL)) and service.find("solver"))
    solver.kill()
    until(lambda: not alive(solver))
    assert service.ended(service.submit(SMALL))["attempts"] == 1


def test_a_killed_worker_takes_its_solver_along_and_its_job_runs_again(service: Server) -> None:
    job_id = service.submit(endless())
    service.solving(job_id)
    frozen = freeze(solver_of(service))
    service.find("worker")[0].kill()
    until(lambda: not any(map(alive, frozen)))
    until(lambda: not any(orphan.is_running() for orphan in frozen))  # `serve` inherits them, and leaves no zombie
    with_a_solution(service, job_id, attempt=2)
    best_so_far(service, cancel(service, job_id), "canceled")


def test_a_killed_api_is_restarted_and_the_job_never_notices(service: Server) -> None:
    job_id = service.submit(endless(time_limit=1))
    api, readers = service.find("api")[0], service.find("reader")
    api.kill()
    job = service.ended(job_id)
    assert (job["status"], job["attempts"]) == ("succeeded", 1)
    assert not any(map(alive, [api, *readers]))


def test_a_result_that_comes_while_redis_is_dead_is_written_afterwards(service: Server) -> None:
    running, queued = service.submit(endless(time_limit=2)), service.submit(SMALL)
    service.solving(running)
    solver, supervisor = solver_of(service), psutil.Process(service.process.pid)
    supervisor.suspend()  # or it would restart Redis at once
    try:
        service.find("redis")[0].kill()
        until(lambda: not service.find("redis"))
        for response in (service.http.get(f"/jobs/{running}"), service.http.post("/solve", json=SMALL)):
            assert (response.status_code, response.headers["retry-after"]) == (503, "1")
        assert (service.http.get("/healthz").status_code, service.http.get("/readyz").status_code) == (200, 503)
        assert service.metric("nearfit_redis_up") == 0
        until(lambda: not alive(solver))
    finally:
        supervisor.resume()
    job = service.ended(running)
    assert (job["status"], job["attempts"]) == ("succeeded", 1)
    best_so_far(service, job, "time")
    assert service.ended(queued)["result"]["objective"] == 220


def test_a_full_redis_refuses_new_jobs_and_ends_the_accepted_ones(service: Server) -> None:
    running, queued = service.submit(endless()), [service.submit(knapsack(2, 30, seed)) for seed in range(3)]
    with_a_solution(service, running)
    redis = service.redis()
    redis.config_set("maxmemory", 1)
    try:
        refused = service.http.post("/solve", json=SMALL)
        assert (refused.status_code, refused.headers["retry-after"]) == (503, "1")
        assert "full" in refused.json()["detail"]
        best_so_far(service, cancel(service, running), "canceled")
        assert [service.ended(job_id)["status"] for job_id in queued] == ["succeeded"] * 3
    finally:
        redis.config_set("maxmemory", 0)


def test_after_everything_is_killed_at_once_a_new_serve_carries_on(service: Server) -> None:
    done = service.ended(service.submit(SMALL))
    running, queued = service.submit(endless()), service.submit(SMALL)
    service.solving(running)
    for process in service.family():
        with suppress(psutil.NoSuchProcess):
            process.kill()
    service.process.wait()
    service.start()
    assert service.job(done["id"]) == done
    with_a_solution(service, running, attempt=2)
    best_so_far(service, cancel(service, running), "canceled")
    assert service.ended(queued)["result"]["objective"] == 220


def test_a_solve_past_the_memory_limit_ends_with_what_it_has(start_server: Callable[..., Server]) -> None:
    server = start_server(NEARFIT_MEMORY_LIMIT="20MB")
    (worker,), job = server.find("worker"), server.ended(server.submit(endless()))
    assert (job["status"], job["attempts"], job["result"]["limit"]) == ("succeeded", 1, "memory")
    assert server.find("worker") == [worker]


def test_a_killed_serve_leaves_no_process(running: Server) -> None:
    """It is last, because it ends the server that the others share."""
    running.solving(running.submit(endless()))
    family = running.family()
    running.stop(signal.SIGKILL)
    until(lambda: not any(map(alive, family)))
    assert len(family) >= 5
