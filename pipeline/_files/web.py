"""Files on a web server, which can only be read. A folder is a page of links.

fsspec's client is not used. It takes any failure for a missing file, whose results --prune would
drop; it respells a signed query; and it cannot read from a server that ignores ranges.
"""

import base64
import contextlib
import functools
import http.client
import shutil
import ssl
import tempfile
import urllib.error
import urllib.request
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from html.parser import HTMLParser
from typing import IO, Any, NamedTuple, TypeVar
from urllib.parse import quote, unquote, urljoin, urlsplit

from fsspec.config import conf

from pipeline._files import network
from pipeline._files.entry import Entry, broken_entry, file_entry, folder_entry
from pipeline._files.ranged import CHANGED, RangedFile
from pipeline._files.url import Url

T = TypeVar("T")
Reply = http.client.HTTPResponse

_SPELLED_ALREADY = "%/:?#[]@!$&'()*+,;="
_BROKEN_OFF = ConnectionError, TimeoutError, http.client.IncompleteRead, http.client.BadStatusLine


def _may_pass(error: Exception) -> bool:
    return isinstance(error, (network.Passing, ssl.SSLEOFError, *_BROKEN_OFF))


@functools.cache
def _tls() -> ssl.SSLContext:
    """urllib would load all the system's certificates for every request."""
    return ssl.create_default_context()


def _open(url: Url, method: str, span: str) -> Reply:
    address = quote(url._replace(user_info="").text, _SPELLED_ALREADY)
    request = urllib.request.Request(address, method=method)
    if span:
        request.add_header("Range", f"bytes={span}")
    private = dict(conf.get(url.scheme, conf.get("http", {})).get("headers", {}))
    if url.user_info:
        login = base64.b64encode(":".join(url.login()).encode()).decode()
        private["Authorization"] = f"Basic {login}"
    opener = urllib.request.build_opener(
        urllib.request.HTTPSHandler(context=_tls()), _Credentials(request, private)
    )
    try:
        return opener.open(request, timeout=network.SILENCE_SECONDS)
    except urllib.error.HTTPError as error:
        error.close()
        refusal = network.status_error(error.code, f"HTTP status {error.code}, {error.reason}")
        if method == "HEAD" and not _may_pass(refusal):  # a signed URL is good only for GET
            return _open(url, "GET", span)
        raise refusal from None
    except urllib.error.URLError as error:
        raise error.reason if isinstance(error.reason, OSError) else error from None


def _request(url: Url, take: Callable[[Reply], T], method: str = "GET", span: str = "") -> T:
    def attempt() -> T:
        with _open(url, method, span) as reply:
            return take(reply)

    return network.ask(url, attempt, _may_pass)


class _Credentials(urllib.request.BaseHandler):
    """Adds headers that follow a redirect only on the server for which they were given."""

    def __init__(self, first: urllib.request.Request, headers: dict[str, str]) -> None:
        self._origin, self._headers = (first.type, first.host), headers

    def http_request(self, request: urllib.request.Request) -> urllib.request.Request:
        if (request.type, request.host) == self._origin:
            for name, value in self._headers.items():
                request.add_unredirected_header(name, value)
        return request

    https_request = http_request


class _Facts(NamedTuple):
    is_folder: bool
    size: int | None
    mark: str | None


def _facts_in(reply: Reply) -> _Facts:
    headers = reply.headers
    is_page = headers.get_content_type() == "text/html"
    size = headers.get("Content-Range" if reply.status == 206 else "Content-Length", "")
    size = size.rpartition("/")[2]
    # A time that is now tells nothing: the file may change again within this second.
    written = None if headers["Last-Modified"] == headers["Date"] else headers["Last-Modified"]
    return _Facts(
        is_page and urlsplit(reply.url).path.endswith("/"),
        int(size) if size.isdecimal() else None,
        headers["ETag"] or written,
    )


def _facts(url: Url) -> _Facts:
    return _request(url, _facts_in, "HEAD")


def stat(url: Url) -> Entry:
    try:
        facts = _facts(url)
    except FileNotFoundError:
        with contextlib.suppress(OSError):  # not every server redirects to the final slash
            if not url.name.endswith(".parquet") and _facts(url.join("")).is_folder:
                return folder_entry(url.name)
        raise
    if facts.is_folder:
        return folder_entry(url.name)
    if facts.size is None:  # only reading it tells
        return file_entry(url.name, 0, None)
    return file_entry(url.name, facts.size, facts.mark)


class _Links(HTMLParser):
    """The names that a page links to in its own folder, spelled as in their URLs."""

    def __init__(self, reply: Reply) -> None:
        super().__init__()
        self.names: dict[str, str] = {}
        self._page = reply.url
        self.feed(reply.read().decode(reply.headers.get_content_charset("utf-8"), "replace"))

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        page = urlsplit(self._page)
        link = urlsplit(urljoin(self._page, dict(attrs).get("href") or ""))
        folder, _, name = link.path.removesuffix("/").rpartition("/")
        if tag == "a" and (link.netloc, unquote(f"{folder}/")) == (page.netloc, unquote(page.path)):
            self.names.setdefault(unquote(name), name)


def entries(url: Url) -> list[Entry]:
    def look(name: str) -> Entry:
        try:
            return stat(url.join(name))
        except OSError:
            return broken_entry(name)

    names = filter(None, _request(url.join(""), _Links).names.values())
    with ThreadPoolExecutor(4) as pool:
        return list(pool.map(look, names))


def _download(reply: Reply) -> IO[bytes]:
    copy = tempfile.TemporaryFile()  # noqa: SIM115
    shutil.copyfileobj(reply, copy)
    if reply.length:
        copy.close()
        raise ConnectionError("the reply broke off")
    copy.seek(0)
    return copy


def open_file(url: Url) -> Any:
    facts = _facts(url)
    if facts.size is None:
        return _request(url, _download)
    copies: list[IO[bytes]] = []  # of the whole file, once the server has ignored a range

    def take(reply: Reply) -> bytes | None:
        found = _facts_in(reply)
        if found.size not in (None, facts.size) or (facts.mark and found.mark != facts.mark):
            raise OSError(CHANGED)
        if reply.status == 206:
            return reply.read()
        copies.append(_download(reply))
        return None

    def fetch(start: int, stop: int) -> bytes:
        if not copies and (data := _request(url, take, span=f"{start}-{stop - 1}")) is not None:
            return data
        copies[0].seek(start)
        return copies[0].read(stop - start)

    return RangedFile(facts.size, fetch)


def read_bytes(url: Url, start: int) -> bytes:
    def take(reply: Reply) -> bytes:
        return reply.read()[0 if reply.status == 206 else start :]

    return _request(url, take, span=f"{start}-" if start else "")
