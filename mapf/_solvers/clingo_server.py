"""The child process that stands in for a clingo executable, when there is only the pip wheel.

It imports clingo once and forks for each run, as an interpreter takes longer to start than most
relaxations take to solve. A request is the arguments, then chunks of input, then None.
"""

import os
from contextlib import suppress
from multiprocessing.connection import Connection
from tempfile import TemporaryFile

import clingo.application  # noqa: F401

from asp.application import run


def main(parent: Connection) -> None:
    while True:
        arguments = parent.recv()
        reading, writing = os.pipe()
        with TemporaryFile() as output, TemporaryFile() as errors:
            if (child := os.fork()) == 0:
                code = 1
                try:
                    os.close(writing)
                    for stream, source in enumerate((reading, output.fileno(), errors.fileno())):
                        os.dup2(source, stream)
                    code = run(arguments)
                finally:
                    os._exit(code)
            os.close(reading)
            for chunk in iter(parent.recv, None):
                with suppress(BrokenPipeError):
                    while chunk:
                        chunk = memoryview(chunk)[os.write(writing, chunk) :]
            os.close(writing)
            code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
            output.seek(0)
            errors.seek(0)
            parent.send((code, output.read(), errors.read()))
