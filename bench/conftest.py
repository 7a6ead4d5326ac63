"""Fixtures of the microbenchmarks. Run them with `bin/test bench`."""

import pytest

import mapf
from bench.suites import DATA

SCENARIO = DATA / "paper" / "random-64-64-20-even-10.scen"


@pytest.fixture(scope="session")
def instance() -> mapf.Instance:
    if not SCENARIO.exists():
        pytest.skip(f"no third-party instances in {DATA}")
    return mapf.load(SCENARIO, agents=30)
