"""Local search toward k and cheap refutations of k, on a budget counted in steps."""
