"""The steps of LaCAM's result format: `t:(x,y),(x,y),`, with names or with headings."""

import json
import re
from collections.abc import Iterator

import numpy as np

from mapf._formats.common import embedded
from mapf._formats.common.setting import Route
from mapf._formats.common.source import Source, shown
from mapf._model import Array, Plan
from mapf._model.graph import cells_of
from mapf._model.headings import HEADING_NAMES
from mapf._model.plan import annotations, label_in

STEP = re.compile(r"([0-9]+)\s*:\s*(\(.*)")
_ORIENTATIONS = ("X_PLUS", "X_MINUS", "Y_PLUS", "Y_MINUS")  # mapf-visualizer's HEADING_NAMES
_XY = r"-?[0-9]{1,9},-?[0-9]{1,9}"
_CELLS = re.compile(rf"(?:\({_XY}\)(?:,|$))++")
_POSES = re.compile(rf"(?:\({_XY},[XY]_(?:PLUS|MINUS)\)(?:,|$))++")
_NAME = r'\(("(?:[^"\\]|\\.)*+")\)(?:,\s*|$)'


def places(source: Source, number: int, text: str) -> Route:
    """Names, or a row for each cell: x, y and perhaps the number of a heading."""
    if re.fullmatch(f"(?:{_NAME})++", text):
        try:
            return [json.loads(name) for name in re.findall(_NAME, text)]
        except ValueError:
            pass
    packed, width = text, 2
    if not _CELLS.fullmatch(text):
        packed = re.sub(r"\s*([(),])\s*", r"\1", text).upper()
        if _POSES.fullmatch(packed):
            width = 3
            for heading, word in enumerate(_ORIENTATIONS):
                packed = packed.replace(word, str(heading))
        elif not _CELLS.fullmatch(packed):
            forms = "cells like (x,y),(x,y), or all with headings like (x,y,X_PLUS)"
            raise source.error(number, f"expected {forms}, not {shown(text)}")
    numbers = packed.replace("(", "").replace(")", "").rstrip(",")
    return np.fromstring(numbers, np.int64, sep=",").reshape(-1, width)


def check_alike(source: Source, number: int, step: Route, first: Route) -> None:
    if len(step) != len(first) or type(step) is not type(first):
        counts = f"{len(step)} positions, unlike the {len(first)} of step 0"
        raise source.error(number, f"this step has {counts}")
    if not isinstance(step, list) and step.shape != np.shape(first):
        raise source.error(number, "either every step has headings, or none has")


def by_agent(steps: list[Route]) -> tuple[list[Route], Array | None]:
    """The routes, and (agents, steps + 1) headings if there are any."""
    if isinstance(steps[0], list):
        return [list(map(str, route)) for route in zip(*steps, strict=True)], None
    table = np.stack(steps, axis=1)
    headings = np.array(HEADING_NAMES)[table[..., 2]] if table.shape[2] == 3 else None
    return list(table[..., :2]), headings


class Spelling:
    """A plan's places as text. Each vertex is spelled once."""

    def __init__(self, plan: Plan) -> None:
        instance, self._plan = plan.instance, plan
        self._words = words = np.empty(len(instance.graph) + len(annotations(plan).strays), object)
        used = np.zeros(len(words), bool)
        used[plan.paths] = used[instance.starts] = used[instance.goals] = True
        if instance.graph.free is not None:  # the same as below, but much quicker
            vertices = np.flatnonzero(used[: len(instance.graph)])
            cells = cells_of(instance.graph)[vertices].tolist()
            words[vertices] = [f"({x},{y})," for x, y in cells]
            used[vertices] = False
        for index in np.flatnonzero(used).tolist():
            label = label_in(plan, index if index < len(instance.graph) else index - len(words))
            inside = embedded.dumps(label) if isinstance(label, str) else f"{label[0]},{label[1]}"
            words[index] = f"({inside}),"

    def places(self, vertices: Array) -> str:
        return "".join(self._words[vertices].tolist())

    def steps(self) -> Iterator[str]:
        headings = self._plan.headings
        endings = {h: f",{word})," for h, word in zip(HEADING_NAMES, _ORIENTATIONS, strict=True)}
        for time, step in enumerate(self._plan.paths.T):
            if headings is None:
                yield f"{time}:{self.places(step)}\n"
            else:
                poses = zip(self._words[step].tolist(), headings[:, time].tolist(), strict=True)
                yield f"{time}:{''.join(cell[:-2] + endings[h] for cell, h in poses)}\n"
