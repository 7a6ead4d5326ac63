"""Planners that let paths collide, at a price that rises until they do not."""
