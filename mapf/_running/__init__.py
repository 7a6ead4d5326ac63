"""A fleet that keeps going.

`controller` is the state machine: events come in, and moves go out. `planner` turns a snapshot of
it into a new `schedule`, by `routing` whole jobs or by steering a `crowd`. `simulation` is one of
its clients.
"""
