"""The cores and the memory that this process may use. In a container, those are less than the machine has."""

import math
import os
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import psutil

ROOT = Path("/")


def usable_cores(root: Path = ROOT) -> int:
    """The cores of the process's CPU affinity, or its cgroups' quota rounded down if that is less. At least 1."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for folder in _cgroups("cpu", root):
        version_2 = _words(folder / "cpu.max")
        match version_2 or _words(folder / "cpu.cfs_quota_us") + _words(folder / "cpu.cfs_period_us"):
            case [quota, period] if quota.isdecimal():  # no quota is "max" in version 2, and -1 in version 1
                cores = min(cores, int(quota) // int(period))
    return max(cores, 1)


def container_memory(root: Path = ROOT) -> float:
    """The least memory limit of the process's cgroups, in bytes. Infinite where none is below the machine's RAM."""
    limits = [
        int(word)
        for folder in _cgroups("memory", root)
        for word in _words(folder / "memory.max") + _words(folder / "memory.limit_in_bytes")
        if word.isdecimal()
    ]
    return min((limit for limit in limits if limit < psutil.virtual_memory().total), default=math.inf)


def _cgroups(controller: str, root: Path) -> Iterator[Path]:
    """The folders of the process's cgroup and of its ancestors, whose limits bind it too, in both cgroup versions."""
    mounts = root / "sys/fs/cgroup"
    for line in _text(root / "proc/self/cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            mount, own = mounts / controller if controllers else mounts, PurePosixPath(path.lstrip("/"))
            # A container may see the host's path, with its own cgroup mounted at the top. The last parent is the top.
            yield from (mount / group for group in (own, *own.parents))


def _words(path: Path) -> list[str]:
    return _text(path).split()


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""
