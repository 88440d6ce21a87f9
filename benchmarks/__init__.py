"""Measurements of speed, memory and proof rates; see docs/benchmarks.md."""
