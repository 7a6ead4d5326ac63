"""Where the agents must take their delays, as far as the cores of pairs tell.

It only chooses what the next joint MDD assumes, and the core that comes of it says so.
"""

from collections.abc import Mapping

from mapf._bounds.evidence import PairCore


class DelayPropagation:
    def __init__(self, cores: Mapping[int, list[PairCore]], late: list[int]) -> None:
        """`cores` has each agent's, and `late` the delay that each is allowed."""
        self._cores, self._late = cores, late
        self._known: dict[tuple[int, int], tuple[int, int]] = {}

    def forced(self, agent: int, time: int) -> tuple[int, int]:
        """How late the agent must be by this time, and since when."""
        if (agent, time) not in self._known:
            self._known[agent, time] = 0, 0  # cores may rest on each other
            found = [
                (delay + 1, core.span[1])
                for core in self._cores[agent]
                for delay in [core.delays[core.agents.index(agent)]]
                if core.span and core.span[1] <= time and delay < self._late[agent]
                if self.binds(core, but=agent)
            ]
            self._known[agent, time] = max(found, key=lambda f: (f[0], -f[1]), default=(0, 0))
        return self._known[agent, time]

    def binds(self, core: PairCore, but: int = -1) -> bool:
        """Whether all that the core assumes holds, and its agents but this one keep within it."""
        limits = [*zip(core.agents, core.delays, strict=True), *core.parked]
        if any(self._late[agent] > delay for agent, delay in limits if agent != but):
            return False
        first, wanted = core.span[0] if core.span else 0, zip(core.agents, core.least, strict=True)
        return all(self.forced(agent, first)[0] >= least for agent, least in wanted if least)
