"""Write result rows as Parquet: pyarrow writes the file, and one column is spliced into it."""
