"""Child processes, limits and output files: what keeps a run from hanging or leaking."""
