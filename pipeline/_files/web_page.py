"""Read a web page as the listing of a folder."""

import re
from html.parser import HTMLParser
from urllib.parse import unquote, urljoin, urlsplit

from pipeline._files.entry import PARQUET_SUFFIXES

_TITLE = re.compile(r"(?i)(index of|directory listing|listing directory)\b|(\S+ - )?/")
_PAGE_NUMBER = re.compile(r"(?i)(^|&)page=")


class Page(HTMLParser):
    """What the page at `address` links to in its own folder."""

    def __init__(self, address: str, text: str) -> None:
        super().__init__()
        self.names: dict[str, str] = {}  # each as spelled in its URL, a folder's with its slash
        self.further: list[str] = []  # the addresses of the listing's other pages
        self._asks_for_password = False
        self.address = self._base = address
        self._here = urlsplit(address)
        self._texts: list[str] = []
        self._tags: set[str] = set()
        self.feed(text)
        self.close()

    def is_a_listing(self, moved: bool) -> bool:
        """`moved`: a redirect led to another path, so that more must speak for it."""
        if self._asks_for_password or not self._here.path.endswith("/"):
            return False
        if any(name.lower().endswith(PARQUET_SUFFIXES) for name in self.names):
            return True
        if moved:
            return self._is_an_index() and bool(self.names)
        leads_on = any(name.endswith("/") or "." not in name for name in self.names.values())
        return leads_on or self._is_an_index()

    def _is_an_index(self) -> bool:
        """As servers write one, also for an empty folder: under a title, or as a bare list."""
        if self._texts:
            return any(map(_TITLE.match, self._texts[:2]))
        return bool(self._tags & {"pre", "ul"})

    def handle_data(self, data: str) -> None:
        if data.strip() and self.lasttag != "style":
            self._texts.append(data.strip())

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        given = {name: value or "" for name, value in attrs}
        self._tags.add(tag)
        if tag == "input" and given.get("type", "").lower() == "password":
            self._asks_for_password = True
        if tag not in ("a", "link", "base") or "href" not in given:
            return
        address = urljoin(self._base, given["href"]).partition("#")[0]
        link, here = urlsplit(address), self._here
        folder, _, name = link.path.removesuffix("/").rpartition("/")
        if tag == "base":
            self._base = address
        elif "next" in given.get("rel", "").lower().split() or (
            link[:3] == here[:3] and _PAGE_NUMBER.search(link.query)
        ):
            self.further.append(address)
        elif tag == "a" and name and _place(link.netloc, f"{folder}/") == _place(*here[1:3]):
            self.names.setdefault(unquote(name), name + "/" * link.path.endswith("/"))


def _place(server: str, path: str) -> tuple[str, str]:
    return server, unquote(path)
