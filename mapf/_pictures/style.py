"""What the user asks of a picture."""

from dataclasses import dataclass
from numbers import Integral
from typing import Any

from mapf._errors import InputError, warn
from mapf._model.instance import check_choice

TRAILS = ("auto", "paths", "density", "waits", "none")
_MIN_PIXELS = 100
_MAX_PIXELS = {"svg": 8000, "png": 8000, "gif": 2000}  # a GIF's frames are all in memory at once


@dataclass(frozen=True)
class Style:
    format: str
    k: int | None = None
    size: int | tuple[int, int] | None = None  # pixels: the longer side, or width and height
    trails: str = "auto"
    goal_lines: bool = False

    def __post_init__(self) -> None:
        if self.k is not None and not (hasattr(self.k, "__index__") and self.k >= 0):
            raise InputError("k must be a whole number of at least 0")
        check_choice("trails", self.trails, TRAILS)
        if self.size is not None and self.format in _MAX_PIXELS:
            object.__setattr__(self, "size", _checked_size(self.size, self.format))
        elif self.size is not None:
            object.__setattr__(self, "size", None)
            warn(f"the size is ignored: it is for svg, png and gif, not {self.format}")
        if self.goal_lines and self.format == "txt":
            warn("goal lines are ignored: text has no room for them")


def _checked_size(size: Any, format: str) -> int | tuple[int, int]:
    pair = isinstance(size, tuple | list) and len(size) == 2
    most = _MAX_PIXELS[format]
    for side in size if pair else [size]:
        if not (isinstance(side, Integral) and _MIN_PIXELS <= int(side) <= most):
            raise InputError(
                "a size is the longer side, or a width and a height, in whole pixels: "
                f"from {_MIN_PIXELS} to {most:,} for {format}, not {size!r}"
            )
    return (int(size[0]), int(size[1])) if pair else int(size)
