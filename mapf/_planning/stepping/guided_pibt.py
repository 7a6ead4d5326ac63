"""Guided PIBT: agents follow their guidance, and a `Steering` says who goes where first.

It does not end well: the last agents push each other about. So it is stopped early, and another
planner brings them home.
"""

from collections.abc import Generator
from typing import Protocol

import numpy as np

from mapf._model import Array
from mapf._planning.stepping.pibt import Pibt
from mapf._planning.stepping.traffic_assignment import Guidance
from mapf._system.work import estimate

# Once few are away, and no fewer for so long, they are stuck: later leaves less to negotiate.
_FEW = 0.25
_LOCKED_STEPS = 20
_LOCKED_SHARE = 0.1  # of the time so far, if that is more


class Steering(Protocol):
    work: float

    def advise(self, now: Array, left: Array, away: Array) -> tuple[Array, Array]:
        """The cost of each step, and each agent's priority. It is asked once for every time.

        `now` are states without turns. `left` is (agents, 1 + slots): the guidance's cost from
        where each step leads, and infinite where there is none.
        """


def guided_pibt(
    guidance: Guidance, steering: Steering, horizons: range, late: float
) -> Generator[float, None, Array]:
    """(agents, times): states without turns, up to the first horizon with at most `late` away.

    If the last agents lock, it ends where they did.
    """
    distances, agents = guidance.distances.without_turns, guidance.distances.everyone
    states, to_goal = distances.states, guidance.to_goal.reshape(len(agents), -1)
    pibt, trail, fewest, since = Pibt(states, to_goal), [states.starts], len(agents), 0
    for time in range(horizons[-1]):
        distances.limits.check()
        now, before = trail[-1], steering.work
        if (count := np.count_nonzero(away := distances.to_goal[agents, now] > 0)) < fewest:
            fewest, since = int(count), time
        if count <= late * (time >= horizons[0]):
            break
        if fewest < _FEW * len(agents) and time - since > max(_LOCKED_SHARE * time, _LOCKED_STEPS):
            return np.array(trail[: since + 1]).T
        ahead = states.steps(agents, now)
        left = np.where(ahead >= 0, to_goal[agents[:, None], ahead], np.inf)
        cost, priority = steering.advise(now, left, away)
        cost[~away, 0] = -np.inf
        step = pibt.step(now, ahead, cost, agents[away][np.argsort(-priority[away])].tolist(), ())
        trail.append(now if step is None else step)
        yield estimate(pibt_steps=2, pibt_moves=len(agents)) + steering.work - before
    return np.array(trail).T
