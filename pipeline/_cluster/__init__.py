"""Reach or start a Dask cluster, and run tasks on the workers that are fit for them."""
