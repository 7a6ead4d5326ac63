from random import Random

import mapf
from mapf._graphs.distances import Distances
from mapf._planning.negotiation.in_batches import BatchNegotiation
from mapf._planning.stepping.flow_guidance import FlowGuidance
from mapf._planning.stepping.guided_pibt import guided_pibt
from mapf._planning.stepping.traffic_assignment import assign
from mapf._planning.temporal_plan_graph import retimed
from mapf._system.limits import Limits


def finished(work):
    try:
        while True:
            next(work)
    except StopIteration as end:
        return end.value


def negotiated(instance, horizon, seconds):
    distances, random = Distances(instance, Limits()), Random(0)
    guidance = finished(assign(distances, random))
    streams = FlowGuidance(distances, random, guidance)
    trail = finished(guided_pibt(guidance, streams, range(horizon, horizon + 1), 0))
    seed = retimed(distances.states, distances.states.vertex(trail))
    negotiation = BatchNegotiation(distances, random, horizon, seed, guidance.surcharge)
    return mapf.Plan(instance, negotiation.paths) if negotiation.run(seconds) else None
