"""Solve Parquet archives of instances on a Dask cluster."""
