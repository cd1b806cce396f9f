"""What can be checked of the container files without a Docker engine."""

import json
import math
import os
import re
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
import yaml
from redis import Redis

from app import settings
from app.resources import container_memory, usable_cores
from app.settings import GIB, MIB, Settings
from tests.app.harness import ROOT, environment_with, program, until


@pytest.mark.parametrize(
    "tool, arguments",
    [
        ("hadolint", ["Dockerfile"]),
        ("check-jsonschema", ["--builtin-schema", "vendor.compose-spec", "docker-compose.yml"]),
    ],
)
def test_the_files_pass_their_linters(tool: str, arguments: list[str]) -> None:
    ran = subprocess.run([Path(sys.executable).with_name(tool), *arguments], cwd=ROOT, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stdout + ran.stderr


def test_the_image_drops_cbcs_debug_build_and_no_build_that_is_loaded():
    import cbcbox

    (pattern,) = re.findall(r"rm -r \S+/site-packages/cbcbox/(\S+)", (ROOT / "Dockerfile").read_text())
    dropped = list(Path(cbcbox.__path__[0]).glob(pattern))
    assert dropped and Path(cbcbox.cbc_dist_dir()) not in dropped


@pytest.mark.parametrize(
    ("size", "expected"),
    [
        ("2GiB", 2**31),
        ("1.5 gib", 3 * 2**29),
        ("0.5GB", 5 * 10**8),
        ("2gb", 2**31),
        ("512MB", 2**29),
        ("3M", 3 * 10**6),
        ("900b", 900),
        ("1000000", 10**6),
    ],
)
def test_the_compose_files_redis_reads_its_own_sizes_and_those_of_nearfit(size, expected, tmp_path):
    command = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]["redis"]["command"]
    # The image's entry point changes the user and runs its arguments. This one keeps Redis off the network instead.
    entry_point, socket = tmp_path / "docker-entrypoint.sh", tmp_path / "s"
    entry_point.write_text(f'#!/bin/sh\nshift\nexec {program("redis-server")} "$@" --port 0 --unixsocket s\n')
    entry_point.chmod(0o755)
    environment = environment_with(NEARFIT_REDIS_MEMORY=size, PATH=f"{tmp_path}:{os.environ['PATH']}")
    with subprocess.Popen([word.replace("$$", "$") for word in command], cwd=tmp_path, env=environment) as server:
        try:
            until(lambda: socket.exists() or server.poll() is not None)
            info = Redis(unix_socket_path=str(socket)).info()
        finally:
            server.kill()
    assert (info["maxmemory"], info["aof_enabled"]) == (expected, 1)


def test_the_images_health_check_follows_the_api(server):
    _, *arguments = json.loads(re.search(r"HEALTHCHECK .* CMD (.*)", (ROOT / "Dockerfile").read_text())[1])
    for port, code in ((server.url.rpartition(":")[2], 0), (0, 1)):
        environment = environment_with(NEARFIT_HOST="0.0.0.0", NEARFIT_PORT=port)
        ran = subprocess.run([sys.executable, *arguments], env=environment, capture_output=True, text=True)
        assert (ran.returncode, "Traceback" in ran.stderr) == (code, False)


def test_the_port_that_kubernetes_injects_is_ignored(monkeypatch):
    monkeypatch.setenv("NEARFIT_PORT", "tcp://127.0.0.1:80")
    assert Settings().port == 8000


def test_the_default_workers_follow_cpu_affinity():
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, [min(cores)])
    try:
        assert Settings().workers == 1
    finally:
        os.sched_setaffinity(0, cores)


@pytest.mark.parametrize(
    "membership, files, cores, memory",
    [
        ("", {}, 16, math.inf),
        ("0::/", {"cpu.max": "max 100000", "memory.max": "max"}, 16, math.inf),
        ("0::/", {"cpu.max": "250000 100000", "memory.max": GIB}, 2, GIB),
        ("0::/", {"cpu.max": "10000 100000"}, 1, math.inf),
        ("0::/pod/a", {"pod/a/memory.max": GIB, "pod/memory.max": MIB, "pod/cpu.max": "3 1"}, 3, MIB),
        ("0::/pod/a", {"pod/b/memory.max": MIB, "pod/a/cpu.max": "99 1"}, 16, math.inf),
        ("4:memory:/docker/1\n2:cpu,cpuacct:/docker/1", {"memory/memory.limit_in_bytes": GIB}, 16, GIB),
        ("2:cpu,cpuacct:/a", {"cpu/a/cpu.cfs_quota_us": 200000, "cpu/a/cpu.cfs_period_us": 50000}, 4, math.inf),
        (
            "4:memory:/\n2:cpu:/",
            {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100000, "memory/memory.limit_in_bytes": 2**63 - 4096},
            16,
            math.inf,
        ),
    ],
)
def test_cgroup_limits_are_read_in_both_versions(membership, files, cores, memory, tmp_path, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16))
    for name, text in ({"proc/self/cgroup": membership} | {f"sys/fs/cgroup/{n}": t for n, t in files.items()}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n" if text else "")
    assert (usable_cores(tmp_path), container_memory(tmp_path)) == (cores, memory)


@pytest.mark.parametrize(
    "memory, given, workers, memory_limit",
    [
        (math.inf, {}, 4, 4 * GIB),
        (512 * MIB, {}, 1, 256 * MIB),
        (GIB, {}, 1, 512 * MIB),
        (3 * GIB, {}, 3, 2 * GIB // 3),
        (3 * GIB, {"workers": 1}, 1, 2 * GIB),
        (3 * GIB, {"memory_limit": "5GiB"}, 3, 5 * GIB),
    ],
)
def test_the_defaults_fit_the_container(memory, given, workers, memory_limit, monkeypatch):
    monkeypatch.setattr(settings, "usable_cores", lambda: 16)
    monkeypatch.setattr(settings, "container_memory", lambda: memory)
    found = Settings(**given)
    assert (found.workers, found.memory_limit) == (workers, memory_limit)
    assert found.redis_memory == min(memory, psutil.virtual_memory().total) // 4
