"""Planners that move all agents a step at a time, and what guides them."""
