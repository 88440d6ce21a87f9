"""The last goal: with the counts kept, the lowest highest share of capacity, then the next."""
