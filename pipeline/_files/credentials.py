"""Keep credentials out of messages and stored files."""

import os
import re

_USER_INFO = re.compile(r"(?<=://)[^/\s:@]*:[^\s@]*@|(?<=://)[^/\s]*@")
_QUERY = re.compile(r"(://[^\s?]*)\?[^\s=]*=[^\s'\"]*")
_SECRET_VARIABLE = re.compile(r"(AWS|FSSPEC|AZURE)_.*(KEY|SECRET|TOKEN|PASSWORD)")


def redact(text: str) -> str:
    """`text` without credentials: those in URLs, and those that the environment holds."""
    text = _QUERY.sub(r"\1", _USER_INFO.sub("", text))
    for name, value in os.environ.items():
        if len(value) >= 8 and _SECRET_VARIABLE.match(name):
            text = text.replace(value, "***")
    return text
