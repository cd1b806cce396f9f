"""Compiling kernels once, and never running stale or damaged ones."""

import importlib
import os
import pkgutil
import subprocess
import sys
import time

import pytest

from nearfit.engine import kernels, stopwatch, warm
from nearfit.engine.kernels import cache
from nearfit.engine.kernels.compiler import Dispatcher
from nearfit.engine.state.clock import Clock

HELPER = "from nearfit.engine.kernels import inline\n\n@inline\ndef step():\n    return {}\n"
KERNEL = """from nearfit.engine.kernels import kernel
from .helper import (
    step,
)

@kernel
def move(start):
    return start + step()
"""


@pytest.fixture
def package(tmp_path):
    (folder := tmp_path / "toy").mkdir()
    for name, text in {"__init__": "", "helper": HELPER.format(1), "main": KERNEL, "other": ""}.items():
        (folder / f"{name}.py").write_text(text)
    return folder


def test_a_kernel_is_compiled_once_and_again_after_an_upgrade_or_damage(package):
    def run():
        """The kernel's answer, and whether the user was told of compiling."""
        command = [sys.executable, "-B", "-c", "from toy.main import move; print(move(10))"]
        environment = os.environ | {"NUMBA_CACHE_DIR": str(package.parent / "cache")}
        done = subprocess.run(command, cwd=package.parent, env=environment, capture_output=True, text=True, check=True)
        return int(done.stdout), "`nearfit warm-up`" in done.stderr

    assert run() == (11, True)
    [first] = package.parent.glob("cache/nearfit/*")
    (package / "helper.py").write_text(HELPER.format(2))
    assert run() == (12, True)
    (package / "helper.py").write_text(HELPER.format(1))
    first.write_bytes(b"")
    assert run() == (11, True)
    assert run() == (11, False)


def test_a_key_follows_imports_but_not_other_files_or_the_path(package):
    def key(folder):
        cache.source_key.cache_clear()
        cache._text.cache_clear()
        return cache.source_key(folder / "main.py")

    first = key(package)
    (package / "other.py").write_text("changed = True")
    moved = package.rename(package.with_name("moved"))
    assert key(moved) == first
    (moved / "helper.py").write_text("from . import other")
    second = key(moved)
    (moved / "other.py").write_text("")
    assert len({first, second, key(moved)}) == 3


def test_a_flipped_bit_is_a_miss_and_a_folder_that_cannot_be_written_is_passed_over(tmp_path):
    (tmp_path / "file").touch()
    places = [tmp_path / "file" / "below", tmp_path / "good"]
    assert (cache.write(places[:1], "k-1", b"code"), cache.write(places, "k-1", b"code")) == (False, True)
    assert cache.read(places, "k-1") == b"code"
    (places[1] / "k-1").write_bytes((places[1] / "k-1").read_bytes().replace(b"code", b"bode"))
    assert cache.read(places, "k-1") is None


def test_saving_removes_only_old_versions_of_that_kernel(tmp_path):
    for name in ("k-old", "k-recent", "kk-old"):
        (tmp_path / name).touch()
        if name.endswith("old"):
            os.utime(tmp_path / name, (0, 0))
    cache.write([tmp_path], "k-new", b"")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["k-new", "k-recent", "kk-old"]


def test_waiting_for_a_kernel_is_not_solving_time(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(time, "perf_counter", lambda: now[0])
    clock = Clock(1)
    with stopwatch.paused():
        now[0] += 64
    now[0] += 0.25
    assert clock.remaining == pytest.approx(0.75)


def test_warming_up_leaves_no_kernel_out():
    """A worker is killed soon after the time limit, so it cannot afford to compile during a job."""
    warm.load_kernels()
    modules = [importlib.import_module(m.name) for m in pkgutil.iter_modules(kernels.__path__, f"{kernels.__name__}.")]
    functions = {each for module in modules for each in vars(module).values() if isinstance(each, Dispatcher)}
    called_by_kernels = {name for function in functions for name in function.py_func.__code__.co_names}
    entries = [f for f in functions if f.targetoptions.get("nogil") and f.__name__ not in called_by_kernels]
    assert entries
    assert [kernel.__name__ for kernel in entries if not kernel.signatures] == []
