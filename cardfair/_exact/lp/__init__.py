"""The pattern LP: refute with its dual, confirmed in integers, or pack along its solution.

Give each item a whole-number weight. If the heaviest k items that fit each knapsack, taken apart,
weigh less in total than all the items, there is no packing. Floating point only proposes weights.
"""
