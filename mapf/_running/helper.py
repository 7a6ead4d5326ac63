"""A second process. On a small map it improves some robots' windows; on a large one it measures."""

from multiprocessing.connection import Connection
from typing import Any

from mapf._graphs.states import States
from mapf._planning.stepping.windows import Change
from mapf._running.steering import Steering


def main(parent: Connection) -> None:
    instance, costs, length, seed = parent.recv()
    steering = Steering(States(instance), costs, length, seed, timed=True)
    parent.send({})
    while True:
        message = parent.recv()
        parent.send((_improved if steering.guide.is_small else _measured)(steering, *message))


def _measured(steering: Steering, targets: Any) -> Any:
    steering.guide.rows.clear()
    steering.guide.measure(targets)
    return steering.guide.rows


def _improved(
    steering: Steering, paths: Any, aims: Any, protected: int, robots: Any, end: float
) -> Any:
    targets = {target for own in aims for target in own if target}
    steering.guide.measure(targets)
    steering.guide.keep_only(targets)
    steering.windows.put([Change(robot, path, 0) for robot, path in enumerate(paths)])
    steering.aim(aims, protected)
    return list(steering.improve(robots, end))
