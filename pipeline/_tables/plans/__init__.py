"""Write plans, which have one row an item and say which knapsack takes it."""
