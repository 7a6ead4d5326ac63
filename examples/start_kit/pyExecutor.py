"""The Start-Kit's executor: a robot goes only once the fleet has given it its move."""

import MAPF
from client import CLIENT


class pyExecutor:
    env = None

    def initialize(self, milliseconds):
        pass

    def process_new_plan(self, milliseconds, plan, staged_actions):
        for robot, actions in enumerate(plan.actions):
            staged_actions[robot].extend(actions)
        CLIENT.begin_a_period()
        return list(self.env.system_states)

    def next_command(self, milliseconds):
        commands = MAPF.ExecutionCommand
        return [commands.GO if goes else commands.STOP for goes in CLIENT.tick(self.env)]
