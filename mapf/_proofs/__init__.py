"""Certificates: evidence, checkable without our search, that no plan costs less."""
