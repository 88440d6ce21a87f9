"""A reader for each format of table: delimited text, workbooks, JSON and Parquet."""
