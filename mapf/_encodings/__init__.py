"""The time-expanded graph written as CNF or ASP, and read back from a model."""
