"""Which runs of a table can be compared: those on the same instances, under the same terms."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass

from mapf._experiments.aggregates import configs
from mapf._experiments.table import Run


@dataclass(frozen=True)
class Comparison:
    title: str
    note: str  # the terms, and what was left out
    runs: list[Run]


def comparisons(runs: list[Run]) -> list[Comparison]:
    """One for each set of rules and time limit."""
    groups = defaultdict(list)
    for run in runs:
        groups[run.rules, run.time_limit].append(run)
    found = []
    for ((objective, motion, at_goal), limit), group in sorted(groups.items()):
        title = f"Objective {objective}, {motion} motion, agents {at_goal}, limit {limit:g} s"
        if _shared(group):
            found.append(_comparison(title, group))
            continue
        apart = "No instance was attempted by every configuration, so each stands alone."
        for name in configs(group):
            own = [run for run in group if run.config == name]
            found.append(_comparison(f"{title}: {name}", own, apart))
    return found


def _comparison(title: str, runs: list[Run], *remarks: str) -> Comparison:
    latest = list({(run.config, run.instance): run for run in runs}.values())
    shared = _shared(latest)
    notes = [f"{title}.", *remarks]
    if len(shared) < len(latest):
        kept, every = (len({run.instance for run in some}) for some in (shared, latest))
        notes.append(
            f"Configurations are compared on the same instances only: the {kept} of {every} that "
            f"all of them attempted. Runs left out: {len(latest) - len(shared)}."
        )
    if len(latest) < len(runs):
        repeats = len(runs) - len(latest)
        notes.append(f"Of repeated runs, the last counts. Runs left out: {repeats}.")
    if len({run.memory_limit for run in shared}) > 1:
        notes.append("The runs had different memory limits.")
    if fleets := Counter(name for run in shared for name in run.features.split(", ") if name):
        counts = ", ".join(f"{count} with {name}" for name, count in sorted(fleets.items()))
        notes.append(f"Runs on fleets: {counts}.")
    return Comparison(title, " ".join(notes), shared)


def _shared(runs: list[Run]) -> list[Run]:
    """The runs on instances that all attempted. To fail on a ladder is to fail on all above."""
    tried, names = {(run.config, run.instance) for run in runs}, configs(runs)
    fell: defaultdict[object, float] = defaultdict(lambda: math.inf)
    for run in runs:
        if not run.solved:
            fell[run.config, run.series] = min(run.agents, fell[run.config, run.series])
    return [
        run
        for run in runs
        if all((n, run.instance) in tried or fell[n, run.series] < run.agents for n in names)
    ]
