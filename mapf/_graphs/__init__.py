"""From an instance to its time-expanded graph: distances, pruning and expansion."""
