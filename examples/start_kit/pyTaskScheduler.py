"""The Start-Kit's scheduler: its tasks become jobs, and the fleet says who does which."""

import time

from client import CLIENT

_THINKING = 0.75  # of the time limit, for which the fleet plans on its own thread


class pyTaskScheduler:
    env = None

    def initialize(self, milliseconds):
        pass

    def plan(self, milliseconds):
        until = time.monotonic() + _THINKING * milliseconds / 1000
        CLIENT.hear_of_tasks(self.env)
        time.sleep(max(until - time.monotonic(), 0))
        return CLIENT.commit()
