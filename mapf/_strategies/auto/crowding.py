"""The two kinds of instance on which the efforts change their ways."""

from mapf._model import Instance
from mapf._strategies.board import Board

_MANY_AGENTS = 400  # above this, starting afresh costs more than any knot that it might undo
_FAR_ABOVE = 1.3  # plan over bound: beyond it, a better first plan gains more than repair


def is_large(instance: Instance) -> bool:
    return instance.agents > _MANY_AGENTS


def is_jammed(instance: Instance, board: Board) -> bool:
    """Whether a large instance's best plan is still far above the bound."""
    best = board.best
    return is_large(instance) and best is not None and best.cost > _FAR_ABOVE * board.bound.value
