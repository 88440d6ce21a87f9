"""Decide whether every knapsack can reach a value, with values or restrictions, by patterns."""
