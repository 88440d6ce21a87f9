"""Cheap bounds and refutations. Each is computed, or at least confirmed, in integers."""
