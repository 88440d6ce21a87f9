"""The output folder: its parts, manifest, lock and run records."""
