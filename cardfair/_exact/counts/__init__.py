"""Strategies that choose how many of each size a knapsack gets, so their cost hardly grows with k.

A *filling* is a row of counts, one for each distinct size, that add up to k.
"""
