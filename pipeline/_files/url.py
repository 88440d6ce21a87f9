"""A URL taken apart once, so that no file's name is ever read as a URL's syntax."""

import re
from typing import NamedTuple
from urllib.parse import unquote

from pipeline._files.credentials import USER_INFO, without_user_info

_SCHEME = r"(?:\w+::)*[A-Za-z][A-Za-z0-9+.-]+"
_START = re.compile(rf"({_SCHEME})://")
_ORIGIN = re.compile(rf"({_SCHEME})://({USER_INFO})?([^/]*)")
_CHAINED = re.compile(rf"::{_SCHEME}://")
_STORAGE = {"s3": "s3", "s3a": "s3", "sftp": "sftp", "ssh": "sftp", "http": "web", "https": "web"}
# Where the query begins. Elsewhere a question mark belongs to a name or a glob.
_QUERY = {"web": re.compile(r"\?"), "remote": re.compile(r"\?[^/=]*=")}


def is_url(text: str) -> bool:
    return bool(_START.match(text))


class Url(NamedTuple):
    """str() leaves out the credentials and the query, which may hold a signature."""

    scheme: str
    user_info: str  # with its @
    host: str  # or bucket; with its port
    path: str  # empty, or with a leading slash
    query: str  # with its ?

    @staticmethod
    def parse(text: str) -> "Url":
        query = _QUERY.get(_storage_of(text.partition("://")[0]))
        cut = found.start() if query and (found := query.search(text)) else len(text)
        origin = _ORIGIN.match(text[:cut])
        assert origin, "is_url(text) must hold"
        scheme, user_info, host = origin.groups("")
        return Url(scheme, user_info, host, text[origin.end() : cut].rstrip("/"), text[cut:])

    def __str__(self) -> str:
        place = f"{self.scheme}://{self.user_info}{self.host}"
        if self.is_chain:
            return without_user_info(place + self.path)
        return f"{self.scheme}://{self.host}{self.path}" if self._has_secret else place + self.path

    @property
    def _has_secret(self) -> bool:
        login = f"{self.scheme}://{self.user_info}"
        return without_user_info(login) != login

    @property
    def text(self) -> str:
        return f"{self.scheme}://{self.user_info}{self.host}{self.path}{self.query}"

    @property
    def storage(self) -> str:
        """The module of this package that serves it."""
        return _storage_of(self.scheme)

    @property
    def is_chain(self) -> bool:
        """Whether it joins file systems with ::, as fsspec can. A bare :: is part of a name."""
        return self.storage == "remote" and bool(_CHAINED.search(self.text))

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2]

    @property
    def parent(self) -> "Url":
        return self._replace(path=self.path.rpartition("/")[0])

    def join(self, name: str) -> "Url":
        """Nothing is normalised: in a bucket, a//b and a/b are two keys."""
        return self._replace(path=f"{self.path}/{name}")

    def login(self) -> tuple[str, str]:
        user, _, password = self.user_info.removesuffix("@").partition(":")
        return unquote(user), unquote(password)


def _storage_of(scheme: str) -> str:
    return _STORAGE.get(scheme.lower(), "remote")
