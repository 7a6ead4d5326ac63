"""Benchmarks: suites of instances, adapters for other solvers, and microbenchmarks."""
