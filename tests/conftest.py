import gc
import os
import shutil
import signal
import threading
from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from math import ceil
from random import Random
from zlib import crc32

import pytest
from hypothesis import settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # before numpy is imported

from mapf._cli import main
from tests.exhaustive import RULES
from tests.support import EFFORT

# A shell starts background jobs with SIGINT ignored, and the programs that we start would inherit
# that. A handler is not inherited, so they begin as they would on a terminal.
if threading.current_thread() is threading.main_thread():
    signal.signal(signal.SIGINT, signal.default_int_handler)
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(config, items):
    cases = defaultdict(list)
    for item in items:
        if _rules_of(item) in RULES or item.get_closest_marker("sampled"):
            cases[item.function].append(item)
    left_out = {item for own in cases.values() for item in set(own) - set(_sample(own))}
    left_out |= {item for item in items if item.get_closest_marker("slow") and not EFFORT}
    config.hook.pytest_deselected(items=list(left_out))
    items[:] = [item for item in items if item not in left_out]


def _sample(cases):
    """In CI, half of the cases of a test that has each motion and each rule at the goal.

    With both objectives, either half has every pair of choices. Tests differ in which they take.
    A quick run takes a third of what CI does.
    """
    name = cases[0].originalname
    rules = [_rules_of(case) for case in cases if _rules_of(case)]
    if EFFORT < 2 and len({(own["motion"], own["at_goal"]) for own in rules}) == 4:
        half = crc32(name.encode()) % 2
        cases = [case for case in cases if RULES.index(_rules_of(case)).bit_count() % 2 == half]
    return cases if EFFORT else Random(name).sample(cases, ceil(len(cases) / 3))


def _rules_of(item):
    return item.callspec.params.get("rules") if hasattr(item, "callspec") else None


def pytest_collection_finish():
    """Spare the collector from going through every module, again and again."""
    gc.freeze()
    gc.set_threshold(100_000, 50)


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
