"""What a plan that was read from a file is checked against, and who said so."""

from typing import Literal

from mapf._model.record import Record

#: Who gave the agents: the caller; a file that the plan names; its own copy; or its paths' ends.
Origin = Literal["given", "named", "copy", "paths"]
#: Who gave a rule: a flag or keyword, the instance, the plan's header, or nobody.
Authority = Literal["option", "instance", "plan", "default"]


class Basis(Record):
    origin: Origin
    rules: tuple[tuple[str, Authority], ...]
    overruled: tuple[tuple[str, str], ...] = ()  # the header's rules that do not apply
