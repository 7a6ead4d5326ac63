"""libMultiRobotPlanning's YAML, with our keys for rules and fleets."""
