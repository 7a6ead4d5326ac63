"""A relaxation as a CNF formula."""

from cnf.formula import Formula, TooLargeError
from mapf._encodings import constraints, scheduling
from mapf._errors import LimitError
from mapf._graphs.expansion import Expansion
from mapf._model import Array
from mapf._model.options import Options
from mapf._system.limits import Limits

ENCODINGS = {"compact": constraints.compact, "pass": constraints.passes}
_BYTES_PER_LITERAL = 12


def formula(graph: Expansion, options: Options, limits: Limits) -> tuple[Formula, Array]:
    """The formula, and its variables that each stand for one step of delay."""
    made = Formula(options.cardinality, limits.memory / _BYTES_PER_LITERAL)
    try:
        delays = ENCODINGS[options.encoding or "compact"](made, graph)
    except TooLargeError:
        raise LimitError("the cardinality constraints are over the memory limit") from None
    if graph.relaxation.scheduled:
        scheduling.schedule(made, graph)
    return made, delays
