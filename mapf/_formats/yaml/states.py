"""Timed places in YAML, `{x, y, t}` or `{v, t}`: the entries of schedules and moving obstacles."""

from collections.abc import Iterator

from mapf._formats.common.request import Listed
from mapf._formats.yaml import keys as yaml_keys
from mapf._formats.yaml.tree import Node, quoted
from mapf._model import Graph, Instance, Label


def place(state: Node, fields: dict[str, Node]) -> Label:
    named = "v" in fields
    if named == ("x" in fields) or named == ("y" in fields):
        raise state.error("a state has either x and y, or v")
    if named:
        return fields["v"].text("v")
    return fields["x"].coordinate("x"), fields["y"].coordinate("y")


def state_text(at: Label, time: int, more: str = "") -> str:
    where = f"v: {quoted(at)}" if isinstance(at, str) else f"x: {at[0]}, y: {at[1]}"
    return f"    - {{{where}, t: {time}{more}}}\n"


def movers(node: Node, graph: Graph) -> dict[str, Listed]:
    """The value of `dynamic_obstacles`. One with no entries is not there."""
    listed = {} if node.is_nothing or not node.value else node.pairs("dynamic_obstacles")
    entries = {name: value.items("a moving obstacle") for name, value in listed.items()}
    return {name: _mover(states, graph) for name, states in entries.items() if states}


def _mover(states: list[Node], graph: Graph) -> Listed:
    places: dict[int, Label | None] = {}
    lines = [state.line for state in states]
    for state in states:
        fields = state.fields(yaml_keys.OBSTACLE_STATE, "t")
        time, at = fields["t"].integer("t"), place(state, fields)
        if isinstance(at, str) != (graph.free is None):
            raise state.error("a state has x and y on a grid, and v on a roadmap")
        if time in places:
            raise state.error(f"this moving obstacle already has an entry for time {time}")
        places[time] = at
        if (leaves := fields.get("vanish")) and leaves.flag("vanish"):
            if state is not states[-1]:
                raise state.error("only a moving obstacle's last entry may have vanish: true")
            places.setdefault(time + 1, None)
            lines.append(state.line)
    return Listed(places, lines)


def obstacles_text(instance: Instance) -> Iterator[str]:
    yield "dynamic_obstacles:\n" * bool(instance.dynamic_obstacles)
    for obstacle in instance.dynamic_obstacles:
        yield f"  {quoted(obstacle.name)}:\n"
        for time, vertex in enumerate(obstacle.path, obstacle.first):
            leaves = obstacle.vanishes and time == obstacle.last
            yield state_text(instance.graph.label(vertex), time, ", vanish: true" * leaves)
