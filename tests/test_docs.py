"""The README's and the manual's examples run, and their links lead somewhere."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import nearfit
from app.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, language, url=""):
    text = re.sub(r"(http://)?(127\.0\.0\.1|localhost):8000", url, page.read_text())
    return re.findall(rf"^```(?:{language})\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


def commands(page, url):
    lines = "".join(blocks(page, "console|sh", url)).replace("\\\n", " ")
    return re.findall(
        r"^(?:\$ )?((?:curl|nearfit (?:select|place|solve|verify|why|alternatives|compare)) .*)", lines, re.MULTILINE
    )


def shell(command):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    command = command.replace("curl ", "curl --fail-with-body --noproxy '*' ", 1)
    done = subprocess.run(command, shell=True, env=os.environ | {"PATH": path}, capture_output=True, text=True)
    assert done.returncode == 0, (command, done.stdout, done.stderr)
    return done.stdout


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python") or commands(p, "")], ids=lambda p: p.name)
def test_the_examples_run(page, server, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    exec("\n".join(blocks(page, "python", server.url)), {})
    for command in commands(page, server.url):
        # A new process costs a second, so only the README's commands, and those that need a shell, get one.
        unquoted = re.sub("'.*?'", "", command)
        if page.name != "README.md" and command.startswith("nearfit ") and not re.search("[|<>$&;`]", unquoted):
            assert main(shlex.split(command, comments=True)[1:]) == 0, command
        else:
            shell(command)


def test_the_readme_shows_what_its_curl_call_really_answers(server):
    readme = ROOT / "README.md"
    call = next(command for command in commands(readme, server.url) if command.startswith("curl"))
    answer, shown = json.loads(shell(call)), json.loads(blocks(readme, "json")[0])
    assert answer["status"] == shown["status"]
    assert {name: answer["result"][name] for name in shown["result"]} == shown["result"]


def test_the_readme_shows_what_its_table_example_really_prints(tmp_path, monkeypatch, capfd):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    readme = ROOT / "README.md"
    assert main(shlex.split(commands(readme, "")[0])[1:]) == 0
    assert set(blocks(readme, "text")[0].splitlines()) <= set(capfd.readouterr().out.splitlines())


def test_the_call_from_r_runs(server, tmp_path):
    if not shutil.which("Rscript"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("R is not installed")
    (tmp_path / "call.R").write_text(blocks(ROOT / "docs" / "tables.md", "r", server.url)[0])
    printed = shell(f"no_proxy='*' Rscript {shlex.quote(str(tmp_path / 'call.R'))}")
    assert len(printed.splitlines()) > 8


def test_the_request_in_the_reference_is_certified():
    assert nearfit.solve(json.loads(blocks(ROOT / "docs" / "requests.md", "json")[0])).outcome == "certified"


@each_page
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in headings], anchor
