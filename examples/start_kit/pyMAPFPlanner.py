"""The Start-Kit's planner: the actions that the fleet has committed itself to."""

from client import CLIENT


class pyMAPFPlanner:
    env = None

    def initialize(self, milliseconds):
        CLIENT.prepare(self.env)

    def plan(self, milliseconds):
        return CLIENT.new_actions()
