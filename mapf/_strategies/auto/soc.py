"""The two efforts for sum of costs.

Each group is planned optimally as if alone. If repair then fits the groups together with no agent
later than in its group's plan, the bound is met. If not, the groups that keep colliding are
merged, in the end into one.
"""

from collections.abc import Generator

import numpy as np

from mapf._bounds.independence import Group, Partition
from mapf._model.collisions import collisions
from mapf._model.plan import arrivals
from mapf._planning.lns import Lns
from mapf._planning.repair import Repair
from mapf._planning.routing import Routes
from mapf._strategies.search import SLICE, Effort, Search

_ROUNDS = 8  # of repair before merging: more spares merges, but each round costs
_STUBBORN = 0.75  # the share of those rounds in which a pair must collide to be merged
_SPARE_STEPS = 16  # in the reservation table: more costs memory, fewer means rebuilding it


def raise_bound(search: Search) -> Effort:
    partition, shortest = Partition(search.oracle), search.distances.shortest
    seed = search.board.best.paths if search.board.best else None
    horizon = int(shortest.max()) + _SPARE_STEPS
    repair = Repair(search.distances, search.random, shortest, horizon, seed)
    while not (yield from _fit_together(search, repair)):
        for a, b in _worst_pairs(partition, repair):
            partition.test_pair(a, b, repair.deadlines)
            partition.merge(a, b)
        for group in sorted(partition.groups, key=lambda group: len(group.agents)):
            if group.parts:
                search.board.activity = f"planning a group of {len(group.agents)}"
                yield from search.posting(partition.plan(group))
                repair = _adopting(repair, group)
            elif group.paths is not None and len(
                collisions(search.instance, repair.paths[group.agents])
            ):
                repair = _adopting(repair, group)
        repair.forget()
    search.board.offer(repair.paths)


def _fit_together(search: Search, repair: Repair) -> Generator[float, None, bool]:
    search.board.activity = "fitting the groups together"
    before, last = repair.work, repair.rounds + _ROUNDS
    while not (solved := repair.run(SLICE, last - repair.rounds)) and repair.rounds < last:
        yield repair.work - before
        before = repair.work
    return solved


def _worst_pairs(partition: Partition, repair: Repair) -> list[tuple[int, int]]:
    """Agents of different groups that collided throughout, or else the two that did most.

    There are some: repair began with no collision inside a group, and did not succeed.
    """
    group_of = partition.group_of
    pairs = [
        (n, a, b) for (a, b), n in repair.clashes.most_common() if group_of[a] is not group_of[b]
    ]
    stubborn = [(a, b) for n, a, b in pairs if n > _ROUNDS * _STUBBORN]
    return stubborn or [(a, b) for _, a, b in pairs[:2]]


def _adopting(repair: Repair, group: Group) -> Repair:
    assert group.paths is not None
    deadlines = arrivals(group.paths)
    if deadlines.max() > repair.horizon:
        horizon = int(deadlines.max()) + _SPARE_STEPS
        repair = Repair(repair.distances, repair.random, repair.deadlines, horizon, repair.paths)
    repair.adopt(np.array(group.agents), group.paths, deadlines)
    return repair


def improve_plan(search: Search) -> Effort:
    """LNS on the best plan, starting over whenever another effort has a better one."""
    board = search.board
    while board.best is None:
        yield SLICE
    routes = Routes(search.distances, search.random)
    while True:
        routes.load(board.best.paths)
        lns = Lns(routes)
        while lns.cost() <= board.best.cost:
            before = routes.work
            lns.run(SLICE)
            if lns.cost() < board.best.cost:
                board.offer(routes.table())
            yield routes.work - before
