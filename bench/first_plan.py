"""Solve until there is a plan, and save it: SCENARIO AGENTS OBJECTIVE SECONDS PLAN."""

import json
import sys
import threading

import mapf


def main(scenario: str, agents: str, objective: str, seconds: str, plan: str) -> None:
    found = threading.Event()
    result = mapf.solve(
        mapf.load(scenario, agents=int(agents), objective=objective),
        time_limit=float(seconds),
        cancel=found,
        progress=lambda now: None if now.cost is None else found.set(),
    )
    if result.plan:
        mapf.save(result, plan)
    print(json.dumps({"lower_bound": result.lower_bound}))


if __name__ == "__main__":
    main(*sys.argv[1:])
