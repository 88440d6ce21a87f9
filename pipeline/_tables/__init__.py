"""People's files in, plans out."""
