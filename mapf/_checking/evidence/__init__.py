"""Checking evidence of a lower bound. It reads the rules for itself, and uses no search's code."""
