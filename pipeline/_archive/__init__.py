"""Find the files of an archive, and read their rows as batches of instances."""
