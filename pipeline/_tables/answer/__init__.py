"""Present one result: in words, as JSON or as CSV."""
