"""Graph work: distances, pruning, time expansion, routing and solvability."""
