"""Files on a disk or behind a URL.

`local`, `s3`, `sftp`, `web` and `remote` offer `Location` the same functions.
"""
