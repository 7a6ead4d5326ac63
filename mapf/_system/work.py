"""Estimates of work. Budgets count these and never the clock, so that a run repeats itself.

An operation reports what it did in its own units, and this table turns them into seconds on the
benchmark machine. A wrong entry shifts time between tasks; it cannot make an answer wrong.
"""

_SECONDS = {
    "turns": 1e-4,  # of a task, however little it does
    "measured_states": 4e-8,  # agents × states
    "searched_vertices": 2.5e-6,  # for bridges
    # PIBT
    "pibt_steps": 2e-4,
    "pibt_moves": 4e-6,  # agents × steps
    "window_searches": 5e-5,
    "pebble_moves": 3e-6,  # of Push and Swap
    # the reservation table
    "table_changes": 5e-5,  # a path placed or lifted
    "reviews": 1e-4,  # a look for collisions
    "reviewed_entries": 1e-8,
    # low-level planners
    "routes": 1e-5,
    "expansions": 5e-6,  # of SIPP
    "interval_changes": 8e-7,  # steps of a path that is reserved or released
    "bit_steps": 1.5e-6,
    "bit_cells": 7e-10,  # cells × steps
    "bit_changes": 4e-7,
    "changed_cells": 1e-10,
    # LNS
    "looks": 5e-5,  # for the agents in the way of a path
    "looked_at_places": 1e-9,
    "walked_steps": 1.5e-6,
    # crowds
    "dijkstra_calls": 5e-4,
    "dijkstra_vertices": 2e-7,  # vertices × sources
    "beam_layers": 6e-5,
    "beam_nodes": 5e-8,
    "linear_programs": 0.5,
    "batch_layers": 4e-5,
    "batch_entries": 8e-9,
    # MDDs
    "mdd_builds": 1e-3,
    "mdd_built_nodes": 5e-7,
    "mdd_searches": 1e-4,
    "mdd_layers": 2e-6,
    "mdd_nodes": 5e-8,
    # bounds
    "configuration_layers": 1e-3,
    "configurations": 6e-8,  # successors × agents
    "joint_searches": 0.1,
    "target_cores": 2e-4,
    "detour_states": 1.2e-6,
    "corridor_orderings": 1e-5,
    "joint_mdds": 1e-3,
    "pair_layers": 4e-5,
    "pair_nodes": 1e-6,
    "joint_positions": 5e-9,
    "flow_arcs": 2.5e-8,  # arcs × rounds
    "flow_layers": 2e-5,  # layers × rounds
    # solvers
    "solver_calls": 0.01,
    "encoded_nodes": 5e-6,
    "conflicts": 1e-4,
    "delay_calls": 0.05,  # one total delay tried on a group
    "delay_conflicts": 2e-4,
    "core_calls": 0.003,
    "core_variables": 2e-7,
}


def estimate(**counts: float) -> float:
    """Seconds for this many of each unit.

    >>> estimate(solver_calls=2, conflicts=100)
    0.03
    """
    return sum(_SECONDS[unit] * count for unit, count in counts.items())
