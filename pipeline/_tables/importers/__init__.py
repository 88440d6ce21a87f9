"""Convert text formats and long tables to a Parquet archive, in bounded memory."""
