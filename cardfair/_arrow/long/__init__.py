"""Tables with one item a row: group them, solve the groups, and give each row its knapsack.

`cardfair.assign` and the commands share all but the `given_*` modules, which read a caller's
arguments. `words` and `roles` load neither Arrow nor NumPy, so that a small table is read at once.
"""
