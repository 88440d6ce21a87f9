"""One algorithm a file.

Each takes a normalised instance: the mk smallest sizes and the m capacities, both ascending. It
gives each item's knapsack, or -1, in an array called `owner`.
"""
