"""Local search toward k and cheap refutations of k, on budgets counted in steps.

`linear` runs `first` on every row, and the stages of `second` on those that stay open.
"""
