"""Gist's benchmarks. Each module here is a section, with `run(bench)` yielding tables."""
