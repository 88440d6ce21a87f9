"""Ways to build a packing, for the search to start from."""
