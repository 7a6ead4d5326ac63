"""The manual's `sh` and `python` blocks run. (`bash` blocks install things or take hours.)"""

import os
import re
import shlex
import shutil
import subprocess
import sys
from importlib import import_module

import pytest

from mapf._cli import COMMANDS
from mapf._solvers import catalog
from tests.support import ROOT, script

README = ROOT / "README.md"
PAGES = [README, *sorted((ROOT / "docs").glob("*.md"))]
SET_UP = re.search(r"^export PATH=.*", README.read_text(), re.M)[0]  # which other pages assume
POSIX_TOOLS = "cat", "cp", "cut", "grep", "head", "ls", "mkdir", "rm", "sed", "tail"


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S)


@pytest.fixture
def shell(tmp_path):
    """Runs a script in a folder like a fresh clone after its install. No solver is on PATH."""
    clone, tools = tmp_path / "clone", tmp_path / "tools"
    for part in ("examples", "bench"):
        shutil.copytree(ROOT / part, clone / part)
    for folder in (clone / "bin", clone / ".venv/bin", tools):
        folder.mkdir(parents=True)
    script(clone / "bin", f'exec "{sys.executable}" -m mapf "$@"', "mapf")
    script(clone / ".venv/bin", f'exec "{sys.executable}" "$@"', "python")
    for tool in POSIX_TOOLS:
        os.symlink(shutil.which(tool), tools / tool)
    environment = os.environ | {"PATH": str(tools)}

    def run(*lines):
        text = "\n".join(lines)
        if "--path kissat" in text and catalog.find("kissat").path is None:
            pytest.skip("kissat has no wheel for this platform")
        command = shutil.which("sh"), "-ec", text
        ended = subprocess.run(command, cwd=clone, env=environment, capture_output=True, text=True)
        assert ended.returncode == 0, ended.stderr
        return ended.stdout

    return run


@pytest.mark.sampled
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_runs_and_its_links_lead_somewhere(page, shell):
    printed = shell(*[SET_UP] * (page != README), *blocks(page, "sh"))
    if python := blocks(page, "python"):
        shell(shlex.join([".venv/bin/python", "-c", "\n".join(python)]))
    text = page.read_text()
    for promised in re.findall(r"^optimal: makespan \d+|^lower bound \d+: kissat", text, re.M):
        assert promised in printed
    for sizes in re.findall(r"That formula has ([\d,]+) variables and ([\d,]+) clauses", text):
        assert f"| `auto` | {' | '.join(sizes)} |" in printed
    for link in re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", text):
        assert (page.parent / link).exists(), link


def test_the_readme_lists_every_page():
    listed = re.findall(r"^\| \[.*?\]\((.*?)\)", README.read_text(), re.M)
    assert {ROOT / link for link in listed} == set(PAGES) - {README}


@pytest.mark.slow
def test_the_examples_in_help_run(shell):
    names = [name for name in COMMANDS if name != "serve"]  # which never ends
    examples = [import_module(f"mapf._cli.{name}").EXAMPLE for name in names]
    solving = '"$(mapf solvers --path kissat)" rooms.cnf > answer.txt || test $? = 10'
    examples.insert(names.index("decode"), solving)
    assert "valid: " in shell(SET_UP, *examples)
