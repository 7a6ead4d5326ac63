from random import Random

import mapf
from mapf._graphs.distances import Distances
from mapf._planning.negotiation.crowd_repair import CrowdRepair
from mapf._planning.stepping.convoys import convoys
from mapf._planning.stepping.streams import Streams
from mapf._planning.stepping.traffic_assignment import assign
from mapf._planning.temporal_plan_graph import timed
from mapf._system.limits import Limits


def finished(work):
    try:
        while True:
            next(work)
    except StopIteration as end:
        return end.value


def repaired(instance, horizon, seconds):
    distances, random = Distances(instance, Limits()), Random(0)
    guidance = finished(assign(distances, random))
    streams = Streams(distances, random, guidance)
    trail = finished(convoys(distances, guidance, streams, range(horizon, horizon + 1), 0))
    seed = timed(distances.states, distances.states.vertex(trail))
    repair = CrowdRepair(distances, random, horizon, seed, guidance.surcharge)
    return mapf.Plan(instance, repair.paths) if repair.run(seconds) else None
