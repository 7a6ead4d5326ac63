"""The independent checker. It imports the model only, and shares no code with any search."""

from mapf._checking.checker import Report, check
from mapf._checking.violation import Violation

__all__ = ["Report", "Violation", "check"]
