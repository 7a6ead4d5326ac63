"""A rule that only the conflict model knows is kept by every planner."""

from random import Random

import numpy as np
import pytest

import mapf
from mapf._bounds.cbs import conflict_based_search
from mapf._graphs.conflicts import Conflicts
from mapf._graphs.distances import Distances
from mapf._planning.bulk import Bulk
from mapf._planning.lns import Lns
from mapf._planning.negotiation.in_batches import BatchNegotiation
from mapf._planning.negotiation.on_mdds import MddNegotiation
from mapf._planning.prioritised import prioritised
from mapf._planning.push_and_swap import push_and_swap
from mapf._planning.reservation_table import ReservationTable
from mapf._planning.stepping.lacam import Lacam
from mapf._planning.stepping.rolling import rolled
from mapf._planning.stepping.traffic_assignment import assign
from mapf._system.limits import Limits
from tests.planning.support import finished

HORIZON = 30


def last(work):
    return [item for item in work if isinstance(item, np.ndarray)][-1]


def by_lns(distances, random):
    last(prioritised(routes := ReservationTable(distances, random)))
    Lns(routes).run(0.01)
    return routes.table()


def in_bulk(distances, random):
    routes, agents = ReservationTable(distances, random), distances.everyone
    sum(Bulk(routes, HORIZON, 8).plan(agents.tolist(), np.full(len(agents), HORIZON)))
    assert any(routes.paths)
    return last(prioritised(routes))


def on_mdds(distances, random):
    deadlines = distances.shortest + 4
    negotiation = MddNegotiation(distances, random, deadlines, HORIZON, None)
    assert negotiation.run(10)
    return negotiation.paths


def in_batches(distances, random):
    seed = distances.instance.starts[:, None]
    negotiation = BatchNegotiation(distances, random, HORIZON, seed, 0, 4)
    assert negotiation.run(10)
    return negotiation.paths


def by_windows(distances, random):
    trail = finished(rolled(finished(assign(distances, random)), random))
    return Lacam(distances, random, trail).run(500)


PLANNERS = {
    "prioritised": lambda distances, random: last(prioritised(ReservationTable(distances, random))),
    "lns": by_lns,
    "bulk": in_bulk,
    "on mdds": on_mdds,
    "in batches": in_batches,
    "lacam": lambda distances, random: Lacam(distances, random).run(500),
    "windows": by_windows,
    "push and swap": lambda distances, random: last(push_and_swap(distances, random)),
    "cbs": lambda distances, _: last(conflict_based_search(distances)),
}


@pytest.mark.parametrize("name", PLANNERS)
def test_following_is_forbidden_by_one_change(name, monkeypatch):
    """Three agents in a row, who would rather move as a train."""
    grid, row = mapf.Graph.from_text("@@@....\n.......\n@@@...."), [(0, 1), (1, 1), (2, 1)]
    instance = mapf.Instance.build(grid, row, [(6, 1), (6, 0), (6, 2)], objective="soc")

    def keeps_a_gap():
        paths = PLANNERS[name](Distances(instance, Limits()), Random(0))
        assert mapf.verify(mapf.Plan(instance, paths)).valid
        return mapf.verify(mapf.Plan(instance.with_rules(motion="pebble"), paths)).valid

    assert not keeps_a_gap()
    build = Conflicts.__init__
    monkeypatch.setattr(
        Conflicts, "__init__", lambda own, given: build(own, given.with_rules(motion="pebble"))
    )
    assert keeps_a_gap()
