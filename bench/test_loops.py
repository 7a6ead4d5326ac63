"""Many small instances in a row, through the API. Divide each time by 200."""

import pytest

import mapf


@pytest.mark.benchmark(group="200 instances of 8×8 with 6 agents")
@pytest.mark.parametrize("objective", ["makespan", "soc"])
@pytest.mark.parametrize("kind", ["empty", "random"])
def test_a_loop(benchmark, kind, objective):
    instances = [
        mapf.generate(kind, 8, agents=6, seed=seed).with_rules(objective=objective)
        for seed in range(200)
    ]
    results = benchmark.pedantic(lambda: list(map(mapf.solve, instances)), rounds=1)
    assert {result.status for result in results} <= {"optimal", "unsolvable"}
    benchmark.extra_info["slowest_seconds"] = max(result.seconds for result in results)
