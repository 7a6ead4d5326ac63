"""Formulas for other people's solvers."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import chain

import numpy as np

from cnf.dimacs import dimacs, wcnf
from mapf._encodings import logic, sat
from mapf._encodings.size import sized_expansion
from mapf._errors import InputError
from mapf._export.header import Header
from mapf._graphs.breadth_first import FAR
from mapf._graphs.distances import Distances
from mapf._graphs.expansion import Expansion, Relaxation
from mapf._graphs.footprints import with_footprints
from mapf._graphs.pruning import rings, shortest_paths
from mapf._model import Instance
from mapf._model.headings import HEADING_NAMES
from mapf._model.instance import RULES, check_choice, need_plain, provenance, who
from mapf._model.limits import MAX_HORIZON
from mapf._model.options import SAT_ENCODINGS, Options
from mapf._model.rules import rules_of
from mapf._system import output
from mapf._system.limits import Limits
from mapf._version import VERSION

#: Each language's encodings, the default first.
LANGUAGES = {
    "dimacs": SAT_ENCODINGS,
    "wcnf": SAT_ENCODINGS,
    "asp": ("reach", "action"),
    "aspif": ("aspif",),
}
_OUR_SHARE = 0.4  # of a formula's memory, when no solver runs
_FACTS_SHARE = 0.03  # when no grounder runs either


@dataclass(frozen=True)
class Formula:
    """The outcome of `mapf.encode`. Iterating gives its text, in chunks of bytes."""

    format: str
    horizon: int
    stats: dict[str, tuple[int, int]]  # constraint -> its variables and clauses
    _instance: Instance = field(repr=False)
    _text: Callable[[], Iterator[bytes]] = field(repr=False)

    def __iter__(self) -> Iterator[bytes]:
        return self._text()

    def save(self, path: output.PathLike) -> None:
        """Write it to a file, compressed if the name ends in .gz or .xz."""
        output.check_writable(path, provenance(self._instance).files)
        output.write(path, self)


@dataclass(frozen=True)
class Bounds:
    horizon: int | None = None
    delay: int | None = None
    k: int | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            is_whole = value is not None and hasattr(value, "__index__")
            if value is not None and not (is_whole and 0 <= value <= MAX_HORIZON):
                raise InputError(f"{name} must be a whole number from 0 to {MAX_HORIZON:,}")


def export(
    instance: Instance, language: str, bounds: Bounds, options: Options, facts_only: bool
) -> Formula:
    check_choice("format", language, tuple(LANGUAGES))
    options = replace(options, encoding=options.encoding or LANGUAGES[language][0])
    check_choice(f"the encoding for {language}", options.encoding, LANGUAGES[language])
    if options.encoding == "action":
        need_plain(instance, "the action encoding", "use reach")
    if facts_only and language != "asp":
        raise InputError(f"only the asp format has facts to write alone, not {language}")
    if language == "wcnf" and not rules_of(instance).sums_costs:
        raise InputError("wcnf is for the objective soc, not makespan")
    limits = Limits(None, options.memory_limit)
    distances = Distances(with_footprints(instance), limits)
    relaxation = _relaxation(distances, bounds, language == "wcnf", options.seed)
    share = _FACTS_SHARE if language == "asp" else _OUR_SHARE
    graph = sized_expansion(distances, relaxation, options, share)
    about = _description(graph, options, language)
    header = Header(instance, language, graph.horizon, 0, np.zeros((0, 4), np.int64))

    def made(stats: dict[str, tuple[int, int]], text: Callable[[], Iterator[bytes]]) -> Formula:
        return Formula(language, graph.horizon, stats, instance, text)

    if language in ("dimacs", "wcnf"):
        formula, late = sat.formula(graph, options, limits)
        header = replace(header, variables=formula.variables, intervals=graph.intervals())
        stats = _stats(formula.variable_counts, formula.clause_counts)
        if language == "wcnf":
            return made(stats, lambda: wcnf(formula, -late, chain(about, header.lines())))
        return made(stats, lambda: dimacs(formula, chain(about, header.lines())))

    if language == "aspif":
        ground = logic.ground_program(graph)
        stats = _stats(ground.atom_counts, ground.rule_counts)
        return made(stats, lambda: ground.text(chain(about, header.lines())))
    comments = "".join(f"% {line}\n" for line in chain(about, header.lines())).encode()
    rules = b"" if facts_only else b"\n" + logic.program_for(graph, options)
    counts = {"At": (len(graph), 0)}
    return made(counts, lambda: chain([comments], logic.facts(graph, options), [rules]))


def _stats(variables: Counter[str], clauses: Counter[str]) -> dict[str, tuple[int, int]]:
    return {name: (variables[name], clauses[name]) for name in ["At", *clauses, *variables]}


def _relaxation(distances: Distances, bounds: Bounds, optimising: bool, seed: int) -> Relaxation:
    shortest, horizon, delay = distances.shortest, bounds.horizon, bounds.delay
    longest = int(shortest.max())
    if longest >= FAR:
        lost = who(distances.instance, int(shortest.argmax()))
        raise InputError(f"{lost} has no way to its goal: nothing to encode")
    if not rules_of(distances.instance).sums_costs and delay is not None:
        raise InputError("a delay is a bound on the objective soc, not on makespan")
    if horizon is None:
        horizon = longest + (delay or 0)
    deadlines = np.minimum(horizon, distances.due)
    if rules_of(distances.instance).sums_costs and not (optimising and delay is None):
        delay = max(horizon - longest, 0) if delay is None else delay
        deadlines = np.minimum(deadlines, shortest + delay)
    relaxation = Relaxation(distances.everyone, deadlines, delay)
    if bounds.k is None:
        return relaxation
    allowed = rings(distances, shortest_paths(distances, seed)) <= bounds.k
    return replace(relaxation, allowed=allowed, k=bounds.k)


def _description(graph: Expansion, options: Options, language: str) -> list[str]:
    instance, relaxation = graph.instance, graph.relaxation
    rules = ", ".join(f"{rule} {getattr(instance, rule)}" for rule in RULES)
    where = "the whole graph" if relaxation.k is None else f"k {relaxation.k} (seed {options.seed})"
    lines = [
        f"Multi-agent pathfinding, by mapf {VERSION}. `mapf decode` turns a model into a plan.",
        f"{instance.agents} agents; {rules}; horizon {graph.horizon}; {where}",
        f"encoding {options.encoding}",
    ]
    total, spare = int(graph.shortest.sum()), graph.horizon - int(graph.shortest.max())
    if relaxation.delay is not None:
        lines.append(f"Plans have a sum of costs of at most {total} + {relaxation.delay}.")
    if language == "wcnf":
        exact = f"Exact among plans within horizon {graph.horizon}."
        lines.append(f"Sum of costs = {total} + weight. {exact}")
        if relaxation.k is None:
            lines.append(f"An optimal weight of at most {spare + 1} is optimal over all horizons.")
    states, unit = graph.states, "vertex" if graph.states.plain else "state"
    if not states.plain:
        number = f"(waypoints left * {states.planes} + heading) * {states.vertices} + vertex"
        lines.append(f"A state is {number}; headings count {', '.join(HEADING_NAMES)} from 0.")
    if states.access:
        lines.append("Here a heading stands for the fleet, and the way in if that forbids a turn.")
    if instance.sizes:
        lines.append(
            "Each larger size has its own vertices, after the map's: the cells where it fits."
        )
    if states.pauses:
        lines.append(f"States from {states.unpaused} count the steps of stays and start times.")
    if language in ("dimacs", "wcnf"):
        runs = f"runs of agent, {unit}, first time, last time"
        lines.append(f"Variables from 1 are positions: {runs}.")
    return lines
