"""Bounds on the value, and the packings that the search starts from."""
