"""A worker's end of the line to its parent: pickled messages, each after its length."""

import os
import pickle
import sys
from collections.abc import Iterator
from typing import Any


class Parent:
    def __init__(self) -> None:
        # Whatever a library prints goes to standard error, where it cannot corrupt a message.
        self._line = os.fdopen(os.dup(1), "wb")
        os.dup2(2, 1)

    def __iter__(self) -> Iterator[Any]:
        while header := sys.stdin.buffer.read(8):
            yield pickle.loads(sys.stdin.buffer.read(int.from_bytes(header)))

    def send(self, message: object) -> None:
        body = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
        self._line.write(len(body).to_bytes(8) + body)
        self._line.flush()
