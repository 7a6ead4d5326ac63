"""Formulas for other people's solvers, and plans from their answers."""
