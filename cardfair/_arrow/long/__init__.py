"""Tables with one item a row: their groups, the knapsacks of each, and their plan."""
