"""Summarise results: workers tally their rows; the driver merges the tallies and renders them."""
