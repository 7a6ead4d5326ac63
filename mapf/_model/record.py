"""Frozen dataclasses that are quick to define, for private values. Public ones are plain.

`dataclass(frozen=True)` compiles six methods for each class, and a run defines some fifty classes.
A record inherits its methods instead. mypy keeps its fields from being assigned.
"""

from dataclasses import MISSING, Field, dataclass, field, fields
from typing import Any, ClassVar, dataclass_transform


def _default(each: Field[Any]) -> object:
    if each.default_factory is not MISSING:
        return each.default_factory()
    if each.default is MISSING:
        raise TypeError(f"the field {each.name} has no default")
    return each.default


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
class Record:
    """
    >>> class Cell(Record):
    ...     x: int
    ...     y: int = 0
    >>> Cell(1), Cell(1) == Cell(y=0, x=1) != Cell(1, 2), len({Cell(1), Cell(1), (1, 0)})
    (Cell(x=1, y=0), True, 2)
    >>> Cell(y=2)
    Traceback (most recent call last):
    TypeError: the field x has no default
    >>> Cell(1, z=2)
    Traceback (most recent call last):
    TypeError: Cell takes x, y, once each
    """

    __dataclass_fields__: ClassVar[dict[str, Field[Any]]]
    _fields: ClassVar[dict[str, Field[Any]]]  # those, without class variables

    def __init_subclass__(cls, kw_only: bool = False) -> None:
        cls.__doc__ = cls.__doc__ or cls.__name__  # or dataclass would work out a signature for it
        dataclass(init=False, eq=False, repr=False, kw_only=kw_only)(cls)
        cls._fields = {each.name: each for each in fields(cls)}

    def __init__(self, /, *values: object, **named: object) -> None:
        given = dict(zip(self._fields, values, strict=False), **named)
        if len(given) != len(values) + len(named) or not given.keys() <= self._fields.keys():
            raise TypeError(f"{type(self).__name__} takes {', '.join(self._fields)}, once each")
        for name, each in self._fields.items():
            setattr(self, name, given[name] if name in given else _default(each))
        self.__post_init__()

    def __post_init__(self) -> None:
        """For checks of the fields."""

    def _values(self) -> tuple[object, ...]:
        return tuple(getattr(self, name) for name in self._fields)

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self._values() == other._values()

    def __hash__(self) -> int:
        return hash(self._values())

    def __repr__(self) -> str:
        shown = (f"{name}={getattr(self, name)!r}" for name in self._fields)
        return f"{type(self).__name__}({', '.join(shown)})"
