"""Keep credentials out of messages and stored files."""

import os
import re

# A password may hold a slash, but host:8000/a@b has none.
USER_INFO = r"[^/\s]*@|[^/\s:@\[]*:(?!\d+/)[^\s@]*@"
_WITH_USER_INFO = re.compile(rf"(\w*)://({USER_INFO})")
# With these, a lone word before the @ is a container or a login name, and no secret.
_NAME_BEFORE_HOST = {"abfs", "abfss", "az", "wasb", "wasbs", "oci", "sftp", "ssh"}
_QUERY = re.compile(r"(://[^\s?]*)\?[^\s=]*=[^\s'\"]*")
_SECRET_VARIABLE = re.compile(r"(AWS|FSSPEC|AZURE)_.*(KEY|SECRET|TOKEN|PASSWORD)")


def without_user_info(text: str) -> str:
    def hide(found: re.Match[str]) -> str:
        harmless = found[1].lower() in _NAME_BEFORE_HOST and ":" not in found[2]
        return found[0] if harmless else f"{found[1]}://"

    return _WITH_USER_INFO.sub(hide, text) if "@" in text else text


def redact(text: str) -> str:
    """`text` without credentials: those in URLs, and those that the environment holds."""
    text = _QUERY.sub(r"\1", without_user_info(text))
    for name, value in os.environ.items():
        if len(value) >= 8 and _SECRET_VARIABLE.match(name):
            text = text.replace(value, "***")
    return text
