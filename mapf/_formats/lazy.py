"""Readers and writers by name, so that a command imports only the formats that it uses."""

from collections.abc import Callable
from importlib import import_module
from typing import Any


def function(name: str) -> Callable[..., Any]:
    module, function = name.rsplit(".", 1)
    found: Callable[..., Any] = getattr(import_module(f"mapf._formats.{module}"), function)
    return found
