"""The comments at the top of an exported formula: all that `decode` needs."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from io import TextIOWrapper
from itertools import islice

import numpy as np

from mapf._errors import InputError
from mapf._formats.common import embedded
from mapf._formats.common.source import display_name, unpacked
from mapf._formats.common.stated import version_for
from mapf._graphs.footprints import with_footprints
from mapf._graphs.states import States
from mapf._model import Array, Instance
from mapf._model.instance import is_plain
from mapf._model.limits import MAX_PLAN_POSITIONS
from mapf._system.output import PathLike

# 2 has states in place of vertices; 3 has sites; and 4 has curves, floors and discs on grids.
# The oldest that will do is written.
VERSION = 4
_INTERVALS_PER_LINE = 250
_PREAMBLE_LINES = 50  # how far down the header may begin
_LINE = re.compile(r"\s*(?:c|%|10)\s+mapf-(\w+)\s*(.*)")


@dataclass(frozen=True)
class Header:
    instance: Instance
    language: str  # dimacs, wcnf, asp or aspif
    horizon: int
    variables: int
    intervals: (
        Array  # (intervals, 4): agent, state, first and last time; variables run through them
    )

    def lines(self) -> Iterator[str]:
        version = version_for(self.instance)
        yield f"mapf-formula {1 if version == 2 and is_plain(self.instance) else version}"
        settings = {"language": self.language, "horizon": self.horizon, "variables": self.variables}
        yield f"mapf-settings {embedded.dumps(settings)}"
        yield f"mapf-instance {embedded.dumps(embedded.instance_to_json(self.instance))}"
        for first in range(0, len(self.intervals), _INTERVALS_PER_LINE):
            numbers = self.intervals[first : first + _INTERVALS_PER_LINE].ravel().tolist()
            yield "mapf-at" + " %d" * len(numbers) % tuple(numbers)
        yield "mapf-end"


def _entries(path: PathLike) -> Iterator[tuple[int, str, str]]:
    with unpacked(path) as raw:  # a formula may be too large to read whole
        lines = enumerate(TextIOWrapper(raw, json.detect_encoding(raw.peek(4)), "replace"), 1)
        for number, line in islice(lines, _PREAMBLE_LINES):
            if found := _LINE.match(line):
                yield number, found[1], found[2]
                break
        else:
            cause = "this formula was not written by mapf encode, or has lost its comments"
            raise InputError(cause, display_name(path), 1)
        for number, line in lines:
            if found := _LINE.match(line):
                yield number, found[1], found[2]
            elif line.strip():
                return


def read(path: PathLike) -> Header:
    name, number = display_name(path), 1
    values, intervals = {}, [np.zeros(0, np.int64)]
    try:
        for number, key, text in _entries(path):  # noqa: B007
            if key == "end":
                break
            if key == "at":
                intervals.append(np.array(text.split(), np.int64))
            else:
                values[key] = json.loads(text)
            if values["formula"] > VERSION:
                raise InputError(f"format version {values['formula']} needs a newer mapf")
        else:
            raise InputError("the header is cut short")
        settings, instance = values["settings"], embedded.instance_from_json(values["instance"])
        table = np.concatenate(intervals).reshape(-1, 4)
        horizon, variables = int(settings["horizon"]), int(settings["variables"])
        header = Header(instance, str(settings["language"]), horizon, variables, table)
        states = States(with_footprints(instance)).count
        limits = [instance.agents, states, header.horizon + 1, header.horizon + 1]
        lengths = table[:, 3] - table[:, 2] + 1
        if (table < 0).any() or (table >= limits).any() or (lengths < 1).any():
            raise ValueError
        fits = 0 <= header.horizon * instance.agents <= MAX_PLAN_POSITIONS
        if not (fits and lengths.sum() <= header.variables < 2**31):
            raise ValueError
    except InputError as error:
        line_number = error.line or (None if error.file else number)
        raise InputError(error.cause, name, line_number) from None
    except embedded.DAMAGE:
        raise InputError("the header is damaged", name, number) from None
    return header
