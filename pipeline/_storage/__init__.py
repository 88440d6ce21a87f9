"""The file operations behind a Location. `local` and `remote` offer the same functions."""
