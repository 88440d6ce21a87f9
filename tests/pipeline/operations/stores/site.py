"""A web server whose habits a test chooses."""

import hashlib
import io
import re
from http.server import SimpleHTTPRequestHandler
from pathlib import Path

from tests.pipeline.operations.stores.gateway import LoopbackServer


class Site(LoopbackServer):
    def __init__(self, folder):
        self.folder = folder
        self.sends = {"ETag", "Last-Modified", "Content-Length", "ranges"}
        self.omits = set()
        self.refusal = lambda request: None  # or a status
        self.page = lambda request: None  # or a whole reply: status, headers and text
        self.longest_range = 1 << 30
        self.downloads = 0
        super().__init__(lambda *arguments: _Handler(*arguments, directory=folder))


class _Handler(SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        pass

    def send_head(self):
        site, file = self.server, Path(self.translate_path(self.path))
        if status := site.refusal(self):
            return self.send_error(status)
        if reply := site.page(self):
            status, headers, text = reply
            self.send_response(status)
            for name, value in ({"Content-Type": "text/html"} | headers).items():
                self.send_header(name, value)
            self.end_headers()
            return io.BytesIO(text.encode())
        if not file.is_file():
            return super().send_head()
        site.downloads += self.command == "GET"
        data = file.read_bytes()
        headers = {
            "ETag": f'"{hashlib.sha256(data).hexdigest()}"',
            "Last-Modified": self.date_time_string(file.stat().st_mtime),
        }
        span = "ranges" in site.sends and re.match(
            r"bytes=(\d+)-(\d*)", self.headers["Range"] or ""
        )
        self.send_response(206 if span else 200)
        if span:
            start, last = int(span[1]), int(span[2] or len(data) - 1)
            last = min(last, start + site.longest_range - 1)
            if "marks in ranges" in site.omits:
                headers = {}
            self.send_header("Content-Range", f"bytes {start}-{last}/{len(data)}")
            data = data[start : last + 1]
        for name, value in (headers | {"Content-Length": len(data)}).items():
            if name in site.sends:
                self.send_header(name, value)
        self.end_headers()
        return io.BytesIO(data)
