"""One file for each goal, and the one loop that pursues a list of them."""
