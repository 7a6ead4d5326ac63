"""The independent checker. It imports the model only, and shares no code with any search."""

from mapf._checking.checker import Report, Violation, check

__all__ = ["Report", "Violation", "check"]
