"""What linear programs give: bounds, roundings, and prices that guide an exact search."""
