"""Finding and improving plans.

Any heuristic is allowed here, since the checker has the last word on every plan. Nothing here can
post a bound. A planner takes distances and a random source, and gives back paths.
"""

from collections.abc import Iterator

from mapf._model import Array

#: A planner that takes long yields, as it goes, estimated seconds and collision-free paths.
Planning = Iterator[float | Array]
