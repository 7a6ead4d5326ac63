"""Certificates: evidence, checkable without our search, that no plan has a smaller makespan."""
