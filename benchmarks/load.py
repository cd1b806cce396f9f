"""Measures the service on loopback, against a server that this script starts. Every run is bounded.

python -m benchmarks.load jobs --workers 2   mixed jobs from many clients, while processes are killed at random
python -m benchmarks.load cost --workers 2   the CPU time of a tiny job in each process, and tiny jobs a second
python -m benchmarks.load round-trip         a small job through HTTP, against the same solve in-process
python -m benchmarks.load reaction           how soon a cancel, a time limit and a killed worker are answered
python -m benchmarks.load large              a 5 x 1,000,000 knapsack, and what it does to other calls
python -m benchmarks.load fleet              a placement of a million lines: sent, polled, downloaded and verified
"""

import argparse
import itertools
import json
import random
import statistics
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import httpx
import numpy as np
import psutil

import nearfit
from app.openapi import REQUEST_EXAMPLES
from tests.app.harness import Server, free_port, until
from tests.app.samples import SMALL, endless, knapsack

VICTIMS = ("solver", "worker", "api", "redis", "all")


@contextmanager
def serving(workers: int) -> Iterator[Server]:
    with tempfile.TemporaryDirectory() as folder:
        server = Server(Path(folder), "--port", str(free_port()), "--workers", str(workers))
        try:
            server.start()
            until(lambda: server.metric("nearfit_workers") == workers)
            yield server
        finally:
            server.stop()


@contextmanager
def repeating(action: Callable[[], None], interval: float) -> Iterator[None]:
    done = threading.Event()

    def repeat() -> None:
        while not done.wait(interval):
            action()

    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(repeat)
        try:
            yield
        finally:
            done.set()
            running.result()


@contextmanager
def observing(server: Server) -> Iterator[None]:
    """Poll one ended job, and read the memory of all the server's processes, then print both."""
    path = f"/jobs/{server.ended(server.submit(SMALL))['id']}"
    latencies, memory = [], []

    def poll() -> None:
        began = time.perf_counter()
        with suppress(httpx.TransportError):
            if server.http.get(path).is_success:
                latencies.append(time.perf_counter() - began)

    def weigh() -> None:
        with suppress(psutil.Error):
            memory.append(sum(process.memory_full_info().pss for process in server.family()))

    weigh()
    with repeating(poll, 0.05), repeating(weigh, 0.5):
        yield
    print(f"poll: {spread(latencies)}")
    print(f"memory of all processes (PSS): {memory[0] / 1e6:.0f} MB idle, {max(memory) / 1e6:.0f} MB at the peak")


def spread(seconds: list[float]) -> str:
    cuts = statistics.quantiles(seconds, n=100, method="inclusive")
    return f"median {cuts[49] * 1e3:.1f} ms, 99% {cuts[98] * 1e3:.0f} ms, most {max(seconds) * 1e3:.0f} ms"


def mixed_request(number: int) -> dict[str, Any]:
    """1% run to a time limit, 30% are 5 x 500 knapsacks, and the rest are tiny problems of every kind."""
    draw = random.Random(number)
    share = draw.random()
    if share < 0.01:
        return endless(time_limit=0.5)
    if share < 0.31:
        return knapsack(5, 500, number, epsilon=0.2, time_limit=2)
    return draw.choice(list(REQUEST_EXAMPLES.values()))


def kill(server: Server, victim: str) -> bool:
    if victim == "all":
        for process in server.family():
            with suppress(psutil.NoSuchProcess):
                process.kill()
        server.process.wait()
        server.start()
        return True
    for _ in range(200):  # one may be restarting
        for process in server.find(victim):
            with suppress(psutil.NoSuchProcess):
                process.kill()
                return True
        time.sleep(0.01)
    return False


def jobs(args: argparse.Namespace) -> None:
    deadline = time.monotonic() + args.seconds
    with serving(args.workers) as server, httpx.Client(base_url=server.url, timeout=30, trust_env=False) as http:

        def call(method: str, path: str, **options: Any) -> dict[str, Any]:
            while time.monotonic() < deadline:
                with suppress(httpx.TransportError):
                    response = http.request(method, path, **options)
                    if response.status_code not in (429, 503):
                        return response.raise_for_status().json()
                time.sleep(0.2)
            raise TimeoutError(f"the run did not end in {args.seconds} s")

        def client(number: int) -> dict[str, Any]:
            job = call("POST", "/solve", json=mixed_request(number), headers={"Idempotency-Key": str(number)})
            if number % 50 == 0:
                job = call("POST", f"/jobs/{job['id']}/cancel")
            while not job["finished_at"]:
                job = call("GET", f"/jobs/{job['id']}", params={"wait": 10})
            return job

        draw, kills = random.Random(args.seed), Counter[str]()
        victims = itertools.chain.from_iterable(draw.sample(VICTIMS, len(VICTIMS)) for _ in itertools.count())

        def strike() -> None:
            if args.kill_every:
                time.sleep(draw.uniform(0, args.kill_every))
                victim = next(victims)
                kills[victim] += kill(server, victim)

        with observing(server), repeating(strike, args.kill_every / 2 or 1), ThreadPoolExecutor(args.clients) as pool:
            began = time.monotonic()
            ended = list(pool.map(client, range(args.jobs)))
            seconds = time.monotonic() - began

        changed = sum(call("GET", f"/jobs/{job['id']}") != job for job in ended)
        statuses = Counter(job["status"] for job in ended)
        accepted = server.metric("nearfit_jobs_accepted_total") - 1  # less the observer's job
        endings = sum(server.metric(f'nearfit_jobs_ended_total{{status="{status}"}}') for status in statuses) - 1
        print(f"{args.jobs} jobs in {seconds:.1f} s: {args.jobs / seconds:.1f} a second; {dict(statuses)}")
        print(f"kills: {dict(kills)}; jobs that ran again: {sum(job['attempts'] > 1 for job in ended)}")
        print(f"the server counts {accepted:.0f} accepted and {endings:.0f} endings; {changed} changed after ending")
        if changed or not accepted == endings == len({job["id"] for job in ended}) == args.jobs:
            sys.exit("a job was lost, doubled or changed")


def timed(action: Callable[[], object]) -> float:
    began = time.perf_counter()
    action()
    return time.perf_counter() - began


def round_trip(_: argparse.Namespace) -> None:
    with serving(1) as server:
        for name, request in (("3 items", SMALL), ("5 x 500", knapsack(5, 500, epsilon=0.2))):
            body, local, remote = json.dumps(request), [], []
            for _ in range(105):
                local.append(timed(lambda body=body: nearfit.solve(json.loads(body))))
                remote.append(
                    timed(lambda body=body: server.http.post("/solve?wait=30", content=body).json()["result"])
                )
                time.sleep(0.05)
            print(f"{name}: in-process {spread(local[5:])}; through HTTP {spread(remote[5:])}")


def cost(args: argparse.Namespace) -> None:
    body = json.dumps(SMALL)
    with serving(args.workers) as server:

        def send(_: int) -> None:
            assert server.http.post("/solve?wait=60", content=body).json()["result"]["outcome"] == "certified"

        def used() -> Counter[str]:
            totals = Counter({"commands": server.redis().info("stats")["total_commands_processed"]})
            for role in ("api", "reader", "redis", "worker", "solver"):
                for times in map(psutil.Process.cpu_times, server.find(role)):
                    totals[role] += times.user + times.system
                    totals["solver"] += times.children_user + times.children_system if role == "worker" else 0
            return totals

        for clients in (1, 8):
            with ThreadPoolExecutor(clients) as pool:
                list(pool.map(send, range(100)))  # the readers load
                time.sleep(2)
                before, began = used(), time.monotonic()
                list(pool.map(send, range(args.jobs)))
                seconds, spent = time.monotonic() - began, used() - before
            commands = spent.pop("commands") / args.jobs
            parts = ", ".join(f"{role} {cpu / args.jobs * 1e3:.1f}" for role, cpu in spent.items())
            print(f"{clients} at a time: {spent.total() / args.jobs * 1e3:.1f} ms of CPU a job ({parts})")
            print(f"    {args.jobs / seconds:.0f} jobs a second; {commands:.0f} Redis commands a job")


def reaction(_: argparse.Namespace) -> None:
    with serving(1) as server:
        for hung, stop in itertools.product((False, True), ("cancel", "time limit")):
            job_id = server.submit(endless(3 if stop == "time limit" else 600))
            began = time.monotonic()
            server.solving(job_id)
            time.sleep(2)
            if hung:
                server.find("solver")[0].suspend()
            due = time.monotonic() if stop == "cancel" else began + 3
            if stop == "cancel":
                server.http.post(f"/jobs/{job_id}/cancel")
            outcome = server.ended(job_id)["result"]["outcome"]
            print(f"{stop}{', solver frozen' if hung else ''}: {outcome} after {time.monotonic() - due:.2f} s")
        job_id = server.submit(endless())
        server.solving(job_id)
        server.find("worker")[0].kill()
        print(f"killed worker: running again after {timed(lambda: server.solving(job_id, attempt=2)):.1f} s")
        server.http.delete(f"/jobs/{job_id}")


def large(_: argparse.Namespace) -> None:
    body = json.dumps(knapsack(5, 1_000_000, epsilon=0.1)).encode()
    with serving(1) as server, observing(server):
        began = time.monotonic()
        job_id = server.http.post("/solve", content=body).raise_for_status().json()["id"]
        print(f"{len(body) / 1e6:.0f} MB accepted after {time.monotonic() - began:.1f} s")
        until(lambda: server.http.get("/jobs?limit=1").json()["jobs"][0]["finished_at"], 200)
        print(f"{server.http.get('/jobs?limit=1').json()['jobs'][0]['outcome']} after {time.monotonic() - began:.1f} s")
        pair = b'{"request":%s,"result":%s}' % (body, server.http.get(f"/jobs/{job_id}/result").content)
        began = time.monotonic()
        valid = server.http.post("/verify", content=pair).json()["valid"]
        print(f"verified in {time.monotonic() - began:.1f} s: valid is {valid}")


def overloaded_hosts(pods: int, seed: int) -> dict[str, bytes]:
    """Two CSV files: pods in services of four, strewn at random over hosts that they fill to 90%, 100 to a host."""
    draw, hosts = np.random.default_rng(seed), pods // 100
    service = draw.permutation(pods) // 4
    sizes = np.ceil(draw.lognormal(6, 0.7, (pods // 4 + 1, 2)).clip(max=3000)).astype(int)[service]
    lines = np.column_stack([np.arange(pods), service, draw.integers(hosts, size=pods), sizes]).tolist()
    cpu, memory = (sizes.sum(axis=0) / hosts / 0.9).astype(int)
    return {
        "table": b"pod,service,now,cpu,memory\n" + b"".join(b"p%d,s%d,h%d,%d,%d\n" % tuple(line) for line in lines),
        "bins": b"host,cpu,memory\n" + b"".join(b"h%d,%d,%d\n" % (host, cpu, memory) for host in range(hosts)),
    }


def cpu_time(server: Server) -> float:
    """Of all its processes, with those that have ended."""
    total = 0.0
    for process in server.family():
        with suppress(psutil.NoSuchProcess):
            total += sum(process.cpu_times()[:4])
    return total


def fleet(args: argparse.Namespace) -> None:
    rules = ["sum(cpu) <= bin.cpu bend 1%", "sum(memory) <= bin.memory bend 1%", "count <= 1 per service"]
    query = {"current": "now", "minimize": "moves", "rule": rules, "time_limit": args.time_limit}
    files = overloaded_hosts(args.lines, args.seed)
    with serving(1) as server, observing(server):

        def call(name: str, method: str, path: str, **options: Any) -> httpx.Response:
            began, before = time.monotonic(), cpu_time(server)
            answer = server.http.request(method, path, timeout=args.seconds, **options)
            if not answer.is_success:
                sys.exit(f"{name}: {answer.text}")
            seconds = f"{time.monotonic() - began:.1f} s ({cpu_time(server) - before:.1f} s of CPU)"
            print(f"{name}: {seconds}, {len(answer.content) / 1e6:.1f} MB back", flush=True)
            return answer

        def solved(name: str, **body: Any) -> str:
            path = call(f"sent as {name}", "POST", "/solve", **body).headers["location"]
            result = call("polled to the end", "GET", path, params={"wait": args.seconds}).json()["result"]
            print(f"    {result['outcome']}: {result['objective']} moves, bound {result['bound']}; {result['timings']}")
            return path

        request = server.http.get(solved("two CSV files", params=query, files=files) + "/request").content
        path = solved(f"{len(request) / 1e6:.0f} MB of JSON", content=request)
        pair = b'{"request":%s,"result":%s}' % (request, call("result", "GET", f"{path}/result").content)
        print(f"    valid is {call('verified', 'POST', '/verify', content=pair).json()['valid']}")
        call("preview", "POST", "/preview", content=request)
        for part in ("explanation", "plan?format=csv", "plan?format=xlsx"):
            call(part, "GET", f"{path}/{part}")


def main() -> None:
    runs = {"jobs": jobs, "cost": cost, "round-trip": round_trip, "reaction": reaction, "large": large, "fleet": fleet}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("run", choices=runs)
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=2000)
    parser.add_argument("--clients", type=int, default=50)
    parser.add_argument("--kill-every", type=float, default=4, help="mean seconds between kills; 0 for none")
    parser.add_argument("--seconds", type=float, default=300, help="give up after this long")
    parser.add_argument("--lines", type=int, default=1_000_000)
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    runs[args.run](args)


if __name__ == "__main__":
    main()
