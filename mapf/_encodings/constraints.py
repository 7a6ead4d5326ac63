"""The constraints of the two propositional encodings. Node n of the expansion is variable n, At.

Numbers in brackets are the paper's (section 3.1).
"""

from typing import Protocol

import numpy as np

from cnf.arrays import distinct, find, ranges, rows_by_key, run_starts, sort_order
from mapf._graphs.expansion import Expansion
from mapf._model import Array
from mapf._model.graph import adjacency, footprints_of
from mapf._model.rules import rules_of


class Sink(Protocol):
    """Where constraints go: a CNF formula or a ground logic program."""

    def new(self, name: str, count: int) -> Array: ...
    def add(self, name: str, *columns: Array) -> None: ...
    def at_most_one(self, name: str, keys: Array, literals: Array) -> None: ...
    def at_most(self, name: str, literals: Array, bound: int) -> None: ...


def compact(sink: Sink, graph: Expansion) -> Array:
    """At variables only. Returns the delay variables.

    An agent may hold several positions at once. That is sound, because collisions are forbidden
    among all true positions, so any path through them is safe; and complete, because a plan's
    own positions satisfy every clause.
    """
    sink.new("At", len(graph))
    _start(sink, graph)
    going = ~graph.final
    sink.add("successor", -graph.nodes[going], graph.successors[going])
    _no_shared_vertex(sink, graph)
    if not rules_of(graph.instance).gap:
        _no_swap(sink, graph)
    else:
        _no_following(sink, graph)
    return bounded_delay(sink, graph, graph.nodes)


def passes(sink: Sink, graph: Expansion) -> Array:
    """The paper's encoding, with At and Pass variables. Returns the delay variables."""
    sink.new("At", len(graph))
    tail, slot = np.nonzero(graph.successors)
    head = graph.successors[tail, slot] - 1
    variables = sink.new("Pass", len(tail))
    _start(sink, graph)
    _goal(sink, graph)
    _no_two_positions(sink, graph)
    _no_shared_vertex(sink, graph)
    _leave_by_one_edge(sink, graph, tail, slot, variables)
    sink.add("6 arrive", -variables, head + 1)
    _no_shared_edge(sink, graph, tail, head, variables)
    if rules_of(graph.instance).gap:
        _no_following(sink, graph)
    return bounded_delay(sink, graph, graph.nodes)


def _start(sink: Sink, graph: Expansion) -> None:
    """[1] Each agent is at its start. One with no path at all is a contradiction."""
    sink.add("1 start", graph.starts)
    if graph.stranded:
        impossible = sink.new("1 start", 1)
        sink.add("1 start", np.append(impossible, -impossible))


def _goal(sink: Sink, graph: Expansion) -> None:
    """[2] Each agent is at its goal at the horizon; one that vanishes, at some time."""
    agents, row = np.unique(graph.agent[graph.final], return_inverse=True)
    sink.add("2 goal", rows_by_key(row, graph.nodes[graph.final], len(agents)))


def _no_two_positions(sink: Sink, graph: Expansion) -> None:
    """[3] An agent is in at most one place at a time."""
    moment = graph.agent.astype(np.int64) * (graph.horizon + 1) + graph.time
    sink.at_most_one("3 one position", moment, graph.nodes)


def _no_shared_vertex(sink: Sink, graph: Expansion) -> None:
    """[4] A vertex, or any other resource, is held by at most one agent at a time."""
    index, keys = graph.held
    sink.at_most_one("4 vertex", keys, graph.nodes[index])


def _leave_by_one_edge(sink: Sink, graph: Expansion, tail: Array, slot: Array, by: Array) -> None:
    """[5] At implies exactly one Pass. "At most one" holds without At too: no plan needs two."""
    rows = np.zeros_like(graph.successors)
    rows[tail, slot] = by
    going = ~graph.final
    sink.add("5 leave", -graph.nodes[going], rows[going])
    sink.at_most_one("5 leave", tail, by)


def _no_shared_edge(sink: Sink, graph: Expansion, tail: Array, head: Array, by: Array) -> None:
    """[7] An edge carries at most one agent at a time, counting both directions."""
    size = len(graph.instance.graph)
    u, v = graph.vertex[tail], graph.vertex[head]
    edge = (graph.time[tail].astype(np.int64) * size + np.minimum(u, v)) * size + np.maximum(u, v)
    sink.at_most_one("7 edge", edge[u != v], by[u != v])


def _places(graph: Expansion) -> tuple[Array, Array]:
    """The distinct (time, vertex) numbers, ascending, and each node's index among them."""
    order = sort_order(graph.place)
    keys = graph.place[order]
    first = run_starts(keys)
    index = np.empty(len(graph), np.int32)
    lengths = np.diff(first, append=len(keys))
    index[order] = np.repeat(np.arange(len(first), dtype=np.int32), lengths)
    return keys[first], index


def _no_swap(sink: Sink, graph: Expansion) -> None:
    """An edge has one direction at a time. It gets a variable only where two agents can meet."""
    roads = graph.instance.graph
    places, index = _places(graph)
    vertex = places % len(roads)
    moves = graph.moves.T[1 : adjacency(roads).steps.shape[1]]
    movers = [np.flatnonzero(column) for column in moves]
    # who: (places, slots), the one agent that can leave that way, or `nobody`, or `several`
    nobody, several = -1, -2
    who = np.full((len(places), len(movers)), nobody, np.int32)
    for slot, nodes in enumerate(movers):
        who[index[nodes], slot] = graph.agent[nodes]
        who[np.bincount(index[nodes], minlength=len(places)) > 1, slot] = several

    ahead = adjacency(roads).successors[vertex]
    near, slots = np.nonzero((who != nobody) & (ahead > vertex[:, None]))
    far = find(places, places[near] - vertex[near] + ahead[near, slots])
    back = adjacency(roads).back_slots[vertex[near], slots]
    out, home = who[near, slots], np.where((far >= 0) & (back >= 0), who[far, back], nobody)
    meet = (home != nobody) & ((out != home) | (out == several))
    direction = np.zeros_like(who)  # the literal that leaving a place by a slot makes true
    upward = sink.new("swap", int(meet.sum()))
    direction[near[meet], slots[meet]] = upward
    direction[far[meet], back[meet]] = -upward

    for slot, nodes in enumerate(movers):
        literal = direction[index[nodes], slot]
        nodes = nodes[literal != 0]
        move = -graph.nodes[nodes], -graph.successors[nodes, slot + 1]
        sink.add("swap", *move, literal[literal != 0])


def _stayed(graph: Expansion) -> Array:
    """(nodes, headings): the nodes that lead to each by waiting or turning; 0 for none."""
    states, own = graph.states, np.zeros((len(graph) + 1, graph.states.headings), np.int32)
    heading = graph.state // states.vertices % states.headings
    own[graph.successors[:, 0], heading] = graph.nodes
    tail, slot = np.nonzero(graph.successors != graph.moves)
    own[graph.successors[tail, slot], heading[tail]] = tail + 1
    return own[1:]


def _no_following(sink: Sink, graph: Expansion) -> None:
    """Whoever is at a vertex that was taken a step ago is the one who had it. Implies no swap."""
    if graph.states.pauses or graph.states.access or footprints_of(graph.instance.graph):
        return _no_handing_over(sink, graph)
    places, index = _places(graph)
    before = find(places, graph.place - len(graph.instance.graph))
    own = _stayed(graph)
    others = np.bincount(index, minlength=1)[before] - np.count_nonzero(own, axis=1)
    exposed = (before >= 0) & (others > 0)
    taken = np.zeros(len(places), np.int32)
    watched = distinct(before[exposed])
    taken[watched] = sink.new("following", len(watched))
    marked = taken[index] != 0
    sink.add("following", -graph.nodes[marked], taken[index[marked]])
    sink.add("following", -graph.nodes[exposed], -taken[before[exposed]], own[exposed])


def _no_handing_over(sink: Sink, graph: Expansion) -> None:
    """The same where many nodes lead to one: in a step, one agent at most touches a resource."""
    (index, keys), footprints = graph.held, footprints_of(graph.instance.graph)
    agents = graph.instance.agents
    a_step = footprints.count if footprints else graph.states.vertices
    index, keys = np.tile(index, 2), np.append(keys, keys + a_step)
    touches, which = np.unique(keys * agents + graph.agent[index], return_inverse=True)
    variables = sink.new("following", len(touches))
    sink.add("following", -graph.nodes[index], variables[which])
    sink.at_most_one("following", touches // agents, variables)


def bounded_delay(sink: Sink, graph: Expansion, variables: Array) -> Array:
    """Sum of costs: Late(i, d) says that agent i is at least d late, and few of them may hold.

    Being away from the goal means arriving later, so an agent that leaves its goal pays again. So
    does one that moves from one of its goals to another.
    """
    relaxation = graph.relaxation
    if not rules_of(graph.instance).sums_costs:
        return np.zeros(0, np.int32)
    slack = np.maximum(relaxation.deadlines - graph.shortest[relaxation.agents], 0)
    late = sink.new("Late", int(slack.sum()))
    first = np.cumsum(slack) - slack
    later = ranges(first + 1, np.maximum(slack - 1, 0))
    sink.add("delay", -late[later], late[later - 1])
    delay = graph.delay
    paying = (graph.remaining > 0) & (delay > 0)
    row = np.searchsorted(relaxation.agents, graph.agent[paying])
    sink.add("delay", -variables[paying], late[first[row] + delay[paying] - 1])
    if graph.instance.potential_goals:
        tail, slot = np.nonzero(graph.moves[:, 1:] * (graph.remaining == 0)[:, None])
        head = graph.moves[tail, slot + 1] - 1
        tail, head = (end[(graph.remaining[head] == 0) & (delay[head] > 0)] for end in (tail, head))
        row = np.searchsorted(relaxation.agents, graph.agent[head])
        sink.add("delay", -variables[tail], -variables[head], late[first[row] + delay[head] - 1])
    if relaxation.delay is not None and len(late):
        sink.at_most("total delay", late, relaxation.delay)
    return late
