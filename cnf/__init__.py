"""Clauses as arrays, DIMACS text and SAT solvers' answers. Internal to mapf."""
