"""The manual's `sh` and `python` blocks run. (`bash` blocks install things or take hours.)"""

import os
import re
import shutil
import subprocess
import sys
import zipfile
from importlib import import_module

import pytest

from mapf._cli import COMMANDS
from mapf._solvers import catalog
from tests.support import ROOT, script

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S)


@pytest.fixture
def shell(tmp_path):
    """Runs commands in a folder like a fresh clone, with mapf and kissat on PATH."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (tmp_path / "bin").mkdir()
    script(tmp_path / "bin", f'exec "{sys.executable}" -m mapf "$@"', "mapf")
    os.symlink(catalog.find("kissat").path, tmp_path / "bin/kissat")
    environment = os.environ | {"PATH": f"{tmp_path / 'bin'}{os.pathsep}{os.environ['PATH']}"}

    def run(*command):
        ended = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert ended.returncode == 0, ended.stderr
        return ended.stdout

    return run


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_runs_and_its_links_lead_somewhere(page, shell):
    printed = shell("sh", "-ec", "\n".join(blocks(page, "sh")))
    shell(sys.executable, "-c", "\n".join(blocks(page, "python")))
    for promised in re.findall(r"^optimal: makespan \d+", page.read_text(), re.M):
        assert promised in printed
    for link in re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text()):
        assert (page.parent / link).exists(), link


def test_the_examples_in_help_run(shell):
    examples = [import_module(f"mapf._cli.{name}").EXAMPLE for name in COMMANDS]
    examples.insert(list(COMMANDS).index("decode"), "kissat rooms.cnf > answer.txt || true")
    assert "valid: " in shell("sh", "-ec", "\n".join(examples))


def test_the_wheel_holds_every_source_file(tmp_path):
    for part in ("mapf", "cnf", "asp"):
        shutil.copytree(ROOT / part, tmp_path / part, ignore=shutil.ignore_patterns("__pycache__"))
    wanted = {str(path.relative_to(tmp_path)) for path in tmp_path.rglob("*.*")}
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, tmp_path)
    build = "import setuptools.build_meta as backend; backend.build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=tmp_path, check=True, capture_output=True)
    with zipfile.ZipFile(next((tmp_path / "dist").glob("*.whl"))) as wheel:
        assert {"asp/reach.lp", "mapf/py.typed"} < wanted <= set(wheel.namelist())
