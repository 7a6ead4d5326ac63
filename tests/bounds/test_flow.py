from mapf._bounds.flow import FlowBound
from mapf._graphs.distances import Distances
from mapf._graphs.expansion import Relaxation, expand
from mapf._system.limits import Limits
from tests.exhaustive import (
    contested,
    each_kind,
    each_motion,
)


@each_kind
@each_motion
def test_the_flow_bound_refutes_only_what_is_impossible(kind, rules):
    def refutes(horizon):
        bound = FlowBound(expand(table, Relaxation.of_cost(table, table.everyone, horizon)))
        return any(bound.refute() for _ in range(8))

    refuted = 0
    for instance, best in contested(3, kind, 12, **rules):
        table = Distances(instance, Limits())
        assert not refutes(best)
        refuted += refutes(best - 1)
    assert refuted > 0
