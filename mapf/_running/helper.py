"""A second process, which improves the windows of some of a crowd's robots."""

from multiprocessing.connection import Connection

from mapf._graphs.states import States
from mapf._model import Array
from mapf._planning.stepping.hubs import HubGuide
from mapf._planning.stepping.windows import Change
from mapf._running.itinerary import Lazy
from mapf._running.precedence import Aims
from mapf._running.steering import Steering
from mapf._system.limits import Limits


def main(parent: Connection) -> None:
    instance, traffic, rows, length, seed = parent.recv()
    guide = HubGuide(states := States(instance), traffic.costs, Limits())
    guide.rows, steering = rows, Steering(states, traffic, guide, length, seed, timed=True)
    parent.send([])
    while True:
        parent.send(_improved(steering, *parent.recv()))


def _improved(
    steering: Steering,
    paths: Array,
    made: int,
    regrets: list[float],
    aims: list[Aims],
    protected: int,
    robots: list[int],
    deadline: float,
) -> list[list[Change]]:
    windows, steering.deadline = steering.windows, deadline
    windows.take(paths)
    windows.made, windows.regrets, steering.steps = made, regrets, steering.steps + 1
    windows.aim(Lazy(lambda r: steering.legs(r, aims[r], windows.paths[r][0])), protected)
    return list(steering.improve(robots))
