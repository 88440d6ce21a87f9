"""Files on a disk or behind a URL. `local` and `remote` offer `Location` the same functions."""
