"""Files on a web server, which can only be read. A folder is a page of links.

fsspec's client is not used. It takes any failure for a missing file, whose results --prune would
drop; it respells a signed query; and it cannot read from a server that ignores ranges.

A server answers 200 also with a sign-in page or a notice. So a page is never taken for a file, and
for a folder only if it is clearly the listing of the one that was asked for.
"""

import base64
import functools
import http.client
import re
import shutil
import ssl
import tempfile
import urllib.error
import urllib.request
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import IO, Any, NamedTuple, TypeVar
from urllib.parse import quote, unquote, urljoin, urlsplit

from fsspec.config import conf

from pipeline._files import network
from pipeline._files.entry import PARQUET_SUFFIXES, Entry, broken_entry, file_entry, folder_entry
from pipeline._files.ranged import CHANGED, RangedFile, bytes_from
from pipeline._files.url import Url
from pipeline._files.web_page import Page

T = TypeVar("T")
Reply = http.client.HTTPResponse

_SPELLED_ALREADY = "%/:?#[]@!$&'()*+,;="
_BROKEN_OFF = ConnectionError, TimeoutError, http.client.IncompleteRead, http.client.BadStatusLine
_PAGE_TYPES = "text/html", "application/xhtml+xml"
_PAGE_NAME = re.compile(r"(?i)\.([sx]?html?|php|aspx?|jsp|cgi)$")
_NEXT = re.compile(r'<([^>]*)>[^,]*;\s*rel="?next')  # in a Link header
_MOST_PAGES = 10_000  # of one listing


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
        reply: Reply = opener.open(request, timeout=network.SILENCE_SECONDS)
    except urllib.error.HTTPError as error:
        error.close()
        refusal = _refusal(url, error)
        if method == "HEAD" and not _may_pass(refusal):  # a signed URL is good only for GET
            return _open(url, "GET", span)
        raise refusal from None
    except urllib.error.URLError as error:
        raise error.reason if isinstance(error.reason, OSError) else error from None
    if reply.status not in (200, 203, 206):  # such as 202, "come back later"
        reply.close()
        raise OSError(f"HTTP status {reply.status}, {reply.reason}")
    return reply


def _refusal(url: Url, error: urllib.error.HTTPError) -> OSError:
    message = f"HTTP status {error.code}, {error.reason}"
    headers = {name.lower(): value for name, value in error.headers.items()}
    refusal = network.status_error(error.code, message, headers)
    if error.code == 416:  # the range lay within the file
        return OSError(CHANGED)
    if isinstance(refusal, FileNotFoundError) and _last_name(error.url) != _last_name(url.text):
        return OSError(f"it redirects to {error.url.partition('?')[0]}, which gives {message}")
    return refusal


def _path(address: str) -> str:
    return unquote(urlsplit(address).path).rstrip("/")


def _last_name(address: str) -> str:
    return _path(address).rpartition("/")[2]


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
    size: int | None
    etag: str | None
    written: str | None
    is_html: bool  # by its type
    address: str  # after any redirects

    def differ_from(self, earlier: "_Facts") -> bool | None:
        """None if that cannot be told: the reply to a range may leave out the marks."""
        if self.size not in (None, earlier.size):
            return True
        if self.etag and earlier.etag:  # which a cache may have weakened
            return self.etag.removeprefix("W/") != earlier.etag.removeprefix("W/")
        if self.written and earlier.written:
            return self.written != earlier.written
        return None if earlier.etag or earlier.written else False


def _facts_in(reply: Reply) -> _Facts:
    headers = reply.headers
    size = headers.get("Content-Range" if reply.status == 206 else "Content-Length", "")
    size = size.rpartition("/")[2]
    # A time that is now tells nothing: the file may change again within this second.
    written = None if headers["Last-Modified"] == headers["Date"] else headers["Last-Modified"]
    is_html = headers.get_content_type() in _PAGE_TYPES
    return _Facts(
        int(size) if size.isdecimal() else None, headers["ETag"], written, is_html, reply.url
    )


def _facts(url: Url) -> _Facts:
    return _request(url, _facts_in, "HEAD")


def _is_page(url: Url, facts: _Facts) -> bool:
    """Some scripts send Parquet as text/html, so the first bytes decide."""
    return facts.is_html and _request(url, lambda reply: reply.read(4)) != b"PAR1"


def _not_the(thing: str, url: Url, address: str) -> OSError:
    """For a page that came in the place of a file or a listing."""
    address = address.partition("?")[0]
    page = "a web page" if _path(address) == _path(url.text) else f"the web page {address}"
    return OSError(f"the server answers with {page}, not with the {thing}; is a sign-in needed?")


def stat(url: Url) -> Entry:
    try:
        facts = _facts(url)
    except (FileNotFoundError, PermissionError) as refusal:
        if url.name.lower().endswith(PARQUET_SUFFIXES):
            raise
        return _folder_or(refusal, url)  # not every server redirects to the final slash
    if _is_page(url, facts):
        return _folder_or(network.failure(url, _not_the("file", url, facts.address)), url)
    if facts.size is None:  # only reading it tells
        return file_entry(url.name, 0, None)
    return file_entry(url.name, facts.size, facts.etag or facts.written)


def _folder_or(fault: OSError, url: Url) -> Entry:
    try:
        _first_page(url)
    except FileNotFoundError:
        raise fault from None
    return folder_entry(url.name)


def _page_in(reply: Reply) -> Page:
    """A reply that is not HTML gives a page with nothing on it."""
    if not _facts_in(reply).is_html:
        return Page(reply.url, "")
    text = reply.read().decode(reply.headers.get_content_charset("utf-8"), "replace")
    has_length = reply.chunked or "Content-Length" in reply.headers
    if not has_length and "<html" in text.lower() and "</html" not in text.lower():
        raise ConnectionError("the reply broke off")
    page = Page(reply.url, text)
    page.further += [urljoin(reply.url, to) for to in _NEXT.findall(reply.headers["Link"] or "")]
    return page


def _page(folder: Url, at: Url) -> Page:
    """A page of the folder's listing."""
    page = _request(at, _page_in)
    if not page.is_a_listing(moved=_path(page.address) != _path(folder.text)):
        raise network.failure(folder, _not_the("file or folder", folder, page.address))
    return page


def _first_page(folder: Url) -> Page:
    return _page(folder, folder.join(""))


def _repeats_its_parent(folder: Url, page: Page) -> bool:
    """A server may have one page for every address. Its links would lead ever deeper."""
    try:
        return unquote(folder.name) in page.names and _first_page(folder.parent).names == page.names
    except OSError:
        return False


def _names(folder: Url) -> list[str]:
    """From all the pages of its listing, each as in a link."""
    first = _first_page(folder)
    names, addresses = dict(first.names), list(dict.fromkeys(first.further))
    if _repeats_its_parent(folder, first):
        raise OSError(f"{folder}: the server answers with the page of the folder above")
    for address in addresses:  # which grows
        if _path(address) != _path(first.address) or len(addresses) > _MOST_PAGES:
            raise OSError(f"{folder}: its listing cannot be read to its end")
        page = _page(folder, folder.join("")._replace(query=f"?{urlsplit(address).query}"))
        names |= page.names
        addresses += [more for more in dict.fromkeys(page.further) if more not in addresses]
    return list(names.values())


def entries(url: Url) -> list[Entry]:
    def look(name: str) -> Entry:
        if name.endswith("/"):
            return folder_entry(name[:-1])
        try:
            return stat(url.join(name))
        except OSError:
            return broken_entry(name)

    try:
        names = [name for name in _names(url) if not _PAGE_NAME.search(name)]
    except FileNotFoundError as error:  # the server has only just shown this folder or page
        raise OSError(str(error)) from None
    with ThreadPoolExecutor(4) as pool:
        return list(pool.map(look, names))


def _download(reply: Reply, size: int | None) -> IO[bytes]:
    copy = tempfile.TemporaryFile()  # noqa: SIM115
    shutil.copyfileobj(reply, copy)
    if reply.length or (reply.length is None and copy.tell() < (size or 0)):
        copy.close()
        raise ConnectionError("the reply broke off")
    copy.seek(0)
    return copy


def open_file(url: Url) -> Any:
    facts = _facts(url)
    if _is_page(url, facts):
        raise network.failure(url, _not_the("file", url, facts.address))
    copies: list[IO[bytes]] = []  # of the whole file, once the server has ignored a range

    def take(start: int, reply: Reply) -> tuple[bytes, bool | None]:
        """The bytes of a range, and whether the file has changed."""
        found = _facts_in(reply)
        if found.is_html and not facts.is_html:
            raise _not_the("file", url, found.address)
        if changed := facts.size is not None and found.differ_from(facts):
            raise OSError(CHANGED)
        if reply.status == 206:
            return bytes_from(start, reply.read(), reply.headers["Content-Range"] or "?"), changed
        copies.append(_download(reply, facts.size))
        return b"", changed

    def fetch(start: int, stop: int) -> bytes:
        if not copies:
            span = f"{start}-{stop - 1}"
            data, changed = _request(url, functools.partial(take, start), span=span)
            if changed is None and _facts(url).differ_from(facts) is not False:
                raise OSError(f"{url}: {CHANGED}")
            if not copies:
                return data
        copies[0].seek(start)
        return copies[0].read(stop - start)

    if facts.size is None:
        _request(url, functools.partial(take, 0))
        return copies[0]
    return RangedFile(facts.size, fetch)


def read_bytes(url: Url, start: int) -> bytes:
    def take(reply: Reply) -> bytes | None:
        return None if reply.status == 206 or _facts_in(reply).is_html else reply.read()

    if not start and (data := _request(url, take)) is not None:  # in one request, as a rule
        return data
    with open_file(url) as file:
        file.seek(start)
        return bytes(file.read())
