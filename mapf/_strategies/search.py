"""What a strategy works with."""

from collections.abc import Callable
from random import Random

from mapf._graphs.distances import FAR, Distances
from mapf._graphs.pruning import noise
from mapf._model import Array, Instance
from mapf._model.graph import describe
from mapf._model.options import Options
from mapf._solvers.oracle import Oracle
from mapf._strategies.board import Board, Bound
from mapf._system.limits import Limits

_MANY_AGENTS = 400


class Search:
    def __init__(self, instance: Instance, options: Options, limits: Limits) -> None:
        self.instance, self.options, self.limits = instance, options, limits
        self.board = Board(instance)
        self.oracle = Oracle(instance, options, limits)
        self.random = Random(options.seed)
        self.allowed: Array | None = None  # the vertices that a suboptimal strategy keeps to
        self.racing = False  # whether efforts are shared out among processes
        self._tested = False
        self.on_close: list[Callable[[], None]] = [self.oracle.close]

    @property
    def distances(self) -> Distances:
        return self.oracle.distances

    @property
    def large(self) -> bool:
        return self.instance.agents > _MANY_AGENTS

    @property
    def jammed(self) -> bool:
        """Whether a large instance's best plan is still far above the bound."""
        best = self.board.best
        return self.large and best is not None and best.cost > 1.3 * self.board.bound.value

    def noise(self, count: int) -> Array:
        return noise(self.random, count)

    def measure(self) -> None:
        """Post the bound that distances give, or that some goal is out of reach."""
        shortest, instance = self.distances.shortest, self.instance
        agent = int(shortest.argmax())
        if shortest[agent] >= FAR:
            start = describe(instance.graph.label(instance.starts[agent]))
            goal = describe(instance.graph.label(instance.goals[agent]))
            self.board.impossible = f"agent {agent} has no way from {start} to its goal {goal}"
            return
        reason = f"agent {agent} is {shortest[agent]} moves from its goal"
        if instance.objective == "soc":
            reason = f"the agents' distances add up to {shortest.sum()}"
        self.board.prove(Bound(self.distances.bound, (agent,), reason, by_distance=True))

    def possible(self) -> bool:
        """False, with the reason on the board, if the solvability test shows there is no plan."""
        if not self._tested:
            from mapf._graphs.solvability import solvability

            self._tested, self.board.activity = True, "testing solvability"
            verdict = solvability(self.instance, self.limits)
            if verdict.solvable is False:
                self.board.impossible = verdict.reason
        return self.board.impossible is None

    def refuted(self, cost: int, agents: Array, by: str) -> None:
        """Post that these agents, alone on the whole graph, have no plan within `cost`."""
        what = "sum of costs" if self.instance.objective == "soc" else "makespan"
        who = "all" if len(agents) == self.instance.agents else f"{len(agents)} of the"
        reason = f"{by} ruled out {what} {cost} on {who} agents"
        self.board.prove(Bound(cost + 1, tuple(agents.tolist()), reason))

    def close(self) -> None:
        for close in self.on_close:
            close()
