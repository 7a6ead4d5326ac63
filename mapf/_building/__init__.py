"""From what users give to the model's values: building them, and judging what was given."""
