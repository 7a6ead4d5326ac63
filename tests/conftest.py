import gc
import os
import shutil
import signal
import threading
from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from zlib import crc32

import pytest
from hypothesis import settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # before numpy is imported

from mapf._cli import main
from tests.exhaustive import RULES
from tests.support import THOROUGH

# A shell starts background jobs with SIGINT ignored, and the programs that we start would inherit
# that. A handler is not inherited, so they begin as they would on a terminal.
if threading.current_thread() is threading.main_thread():
    signal.signal(signal.SIGINT, signal.default_int_handler)
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(config, items):
    """A test that has a case for each motion and each rule at the goal runs half of its cases.

    With both objectives, either half has every pair of choices. Tests differ in which they take.
    """
    cases, left_out = defaultdict(set), []
    ruled = [(item, rules) for item in items if (rules := _rules_of(item)) in RULES]
    for item, rules in ruled:
        cases[item.function].add((rules["motion"], rules["at_goal"]))
    for item, rules in ruled:
        parity = RULES.index(rules).bit_count() + crc32(item.originalname.encode())
        if len(cases[item.function]) == 4 and parity % 2 and not THOROUGH:
            left_out.append(item)
            items.remove(item)
    config.hook.pytest_deselected(items=left_out)


def _rules_of(item):
    return item.callspec.params.get("rules") if hasattr(item, "callspec") else None


def pytest_collection_finish():
    """Spare the collector from going through every module, again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


@dataclass
class Outcome:
    code: int
    out: str
    err: str


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run a command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        code = main([str(word) for word in words])
        return Outcome(code, *capsys.readouterr())

    return run


@pytest.fixture
def without_the_joint_search(monkeypatch):
    """On a tiny instance, the search over configurations would answer before the rest do."""
    monkeypatch.setattr("mapf._strategies.auto.portfolio.is_tiny", lambda states: False)


@pytest.fixture
def pip_only(monkeypatch, tmp_path):
    """As on a machine with no solver installed."""
    monkeypatch.setenv("PATH", str(tmp_path / "nothing"))


@pytest.fixture(scope="module")
def browsers():
    """Gives "chromium" or "firefox", or skips the test."""
    from playwright.sync_api import sync_playwright

    programs = {"chromium": ("chromium", "google-chrome"), "firefox": ("firefox-esr", "firefox")}
    options = {
        "chromium": {"args": ["--disable-gpu", "--disable-quic"]},
        "firefox": {
            "channel": "moz-firefox",
            # Playwright loses a page that comes back from this cache.
            "firefox_user_prefs": {"browser.sessionhistory.max_total_viewers": 0},
        },
    }

    @cache
    def launch(name):
        found = os.environ.get(f"MAPF_{name.upper()}"), *map(shutil.which, programs[name])
        if not (path := next(filter(None, found), None)):
            pytest.skip(f"no {name} on PATH, and MAPF_{name.upper()} is not set")
        return getattr(playwright, name).launch(executable_path=path, **options[name])

    with sync_playwright() as playwright:
        yield launch
