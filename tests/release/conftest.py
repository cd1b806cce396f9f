"""These tests hold release 0.1.0 (commit 7ff551d) to its documented contracts, and those in v0_2/ hold release 0.2.0
(commit 1cfc86f) to what it added. Each passes against its commit too.

Never change them, or the data beside them, to suit the code. They leave wording open, and which of several valid
solutions is returned.
"""

import os
import sys
import tomllib
from importlib.metadata import EntryPoint
from pathlib import Path

import pytest

import nearfit


@pytest.fixture(autouse=True)
def no_settings(monkeypatch):
    for name in [name for name in os.environ if name.startswith("NEARFIT_")]:
        monkeypatch.delenv(name)


@pytest.fixture(scope="session")
def entry_point():
    """What the installed `nearfit` command calls."""
    project = tomllib.loads((Path(nearfit.__file__).parents[1] / "pyproject.toml").read_text())["project"]
    return EntryPoint("nearfit", project["scripts"]["nearfit"], "console_scripts")


@pytest.fixture
def command(entry_point, tmp_path, monkeypatch, capfd):
    """Runs the command in an empty folder, and gives its exit code, stdout and stderr."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["nearfit", *map(str, arguments)])
        try:
            code = entry_point.load()()
        except SystemExit as stop:
            code = stop.code
        return (code or 0, *capfd.readouterr())

    return run
