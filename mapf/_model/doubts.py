"""Warnings about arguments. Those about files travel in `Instance.warnings` instead."""

import sys
import warnings
from types import FrameType


class Doubt(UserWarning):
    """Something that the caller gave is ignored, or may not mean what they think."""


def warn(message: str) -> None:
    """The warning points at the first caller outside mapf."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith("mapf."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, Doubt, stacklevel=level)
