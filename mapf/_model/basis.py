"""What a plan that was read from a file is checked against, and who said so."""

from dataclasses import dataclass
from typing import Literal

#: Who gave the agents: the caller; a file that the plan names; its own copy; or its paths' ends.
Origin = Literal["given", "named", "copy", "paths"]
#: Who gave a rule: a flag or keyword, the instance, the plan's header, or nobody.
Authority = Literal["option", "instance", "plan", "default"]


@dataclass(frozen=True)
class Basis:
    origin: Origin
    rules: tuple[tuple[str, Authority], ...]
    overruled: tuple[tuple[str, str], ...] = ()  # the header's rules that do not apply
