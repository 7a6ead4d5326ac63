"""The problems and outputs of the League of Robot Runners, 2023 and 2024."""
