"""The paths of CBSH2, EECBS and MAPF-LNS2: `Agent 0: (row,col)->(row,col)->`."""

import re
from collections.abc import Iterator

import numpy as np

from mapf._formats.common.request import Output, Request, need_grid
from mapf._formats.common.setting import Setting
from mapf._formats.common.source import Source, shown
from mapf._model import Array, Plan

_LINE = re.compile(r"agent\s*([0-9]{1,9})\s*:(.*)", re.I)
_PATHS = {
    width: re.compile(rf"(?:\({','.join(['-?[0-9]{1,9}'] * width)}\)(?:->|$))++")
    for width in (2, 3)
}


def _route(source: Source, number: int, text: str) -> Array:
    packed = re.sub(r"\s*([(),]|->)\s*", r"\1", text)
    width = next((width for width, form in _PATHS.items() if form.fullmatch(packed)), None)
    if width is None:
        raise source.error(number, f"expected (row,col)->(row,col)->, not {shown(text.strip())}")
    cells = np.array(re.findall(r"-?[0-9]+", packed), np.int64).reshape(-1, width)
    if width == 3 and (cells[:, 2] != np.arange(len(cells))).any():
        raise source.error(number, "the third numbers must be the times 0, 1, 2, ...")
    return cells[:, 1::-1]


def read(source: Source, request: Request) -> list[Plan]:
    routes: list[Array] = []
    for number, line in source.lines():
        found = _LINE.fullmatch(line)
        if not found or int(found[1]) != len(routes):
            raise source.error(number, f"expected 'Agent {len(routes)}:', not {shown(line)}")
        routes.append(_route(source, number, found[2]))
    setting = Setting(source, request)
    return [setting.plan(setting.given(len(routes)) or setting.given_map(), routes, "paths")]


def text(plan: Plan, output: Output) -> Iterator[str]:
    need_grid(plan.instance.graph, "paths")
    for agent in range(len(plan.paths)):
        yield f"Agent {agent}: " + "".join(f"({c[1]},{c[0]})->" for c in plan.path(agent)) + "\n"
