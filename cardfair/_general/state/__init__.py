"""One row in the engine: its records, its packing, and exact arithmetic."""
