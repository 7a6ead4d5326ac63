"""Frozen dataclasses that are quick to define, for private values. Public ones are plain.

`dataclass(frozen=True)` compiles six methods for each class, and a run defines some fifty classes.
A record compiles only `__init__` and inherits the rest. mypy keeps its fields from being assigned.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from operator import attrgetter
from typing import Any, ClassVar, dataclass_transform


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
class Record:
    """
    >>> class Cell(Record):
    ...     x: int
    ...     y: int = 0
    >>> Cell(1), Cell(1) == Cell(1, 0) != Cell(1, 2), len({Cell(1), Cell(1), (1, 0)})
    (Cell(x=1, y=0), True, 2)
    """

    __dataclass_fields__: ClassVar[dict[str, Any]]
    _values: ClassVar[Callable[[Any], object]]

    def __init_subclass__(cls, kw_only: bool = False) -> None:
        cls.__doc__ = cls.__doc__ or cls.__name__  # or dataclass would work out a signature for it
        dataclass(eq=False, repr=False, kw_only=kw_only)(cls)
        names = [each.name for each in fields(cls)]
        cls._values = staticmethod(attrgetter(*names) if names else lambda _: ())

    def __eq__(self, other: object) -> bool:
        kind = type(self)
        return type(other) is kind and kind._values(self) == kind._values(other)

    def __hash__(self) -> int:
        return hash(type(self)._values(self))

    def __repr__(self) -> str:
        shown = (f"{each.name}={getattr(self, each.name)!r}" for each in fields(self) if each.repr)
        return f"{type(self).__name__}({', '.join(shown)})"
