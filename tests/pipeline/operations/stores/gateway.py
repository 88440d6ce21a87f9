"""A proxy in front of moto that does what moto does not: policies, latency and faults."""

import contextlib
import fnmatch
import http.client
import os
import random
import socket
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple
from urllib.parse import parse_qsl, unquote

from botocore.auth import S3SigV4Auth
from botocore.awsrequest import AWSRequest
from botocore.credentials import Credentials

from tests.pipeline.operations.processes import ROOT

KEY, SECRET = "DUMMYKEYID0123", "dummy/secret+0123456789"
CODES = {
    403: "AccessDenied",
    409: "ConditionalRequestConflict",
    500: "InternalError",
    503: "SlowDown",
}
DROPPED = 0


def s3_environment(endpoint):
    return {
        "AWS_ENDPOINT_URL": endpoint,
        "AWS_ACCESS_KEY_ID": KEY,
        "AWS_SECRET_ACCESS_KEY": SECRET,
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": os.devnull,
        "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
        "NO_PROXY": "127.0.0.1",
        "PYTHONPATH": str(ROOT),
    }


def answer(status, text, headers=()):
    return status, [("Content-Length", len(text)), *dict(headers).items()], text.encode()


def refusal(status, code, headers=()):
    return answer(status, f"<Error><Code>{code}</Code><Message>{code}</Message></Error>", headers)


def empty_page(token):
    """Of a listing that goes on."""
    more = f"<IsTruncated>true</IsTruncated><NextContinuationToken>{token}</NextContinuationToken>"
    return answer(200, f"<ListBucketResult>{more}</ListBucketResult>")


class Request(NamedTuple):
    method: str
    bucket: str
    key: str
    query: dict
    headers: object

    @property
    def source(self):
        """The bucket and key from which it copies, or nothing."""
        return unquote(self.headers.get("x-amz-copy-source", "")).removeprefix("/")


class LoopbackServer(ThreadingHTTPServer):
    """Serves in a thread of this process until its block ends."""

    request_queue_size = 256
    block_on_close = False

    def __init__(self, handler):
        super().__init__(("127.0.0.1", 0), handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def __exit__(self, *error):
        self.shutdown()
        self.server_close()

    def handle_error(self, request, address):
        """Clients are killed here, and hang up in mid-reply."""


class Gateway(LoopbackServer):
    """`rule(request, forward)` answers with a reply, a status in CODES, or DROPPED.

    `forward` takes the names of headers and query parameters to leave out.
    """

    def __init__(self, port):
        self.upstream = port
        self.reset()
        super().__init__(_Handler)

    def reset(self):
        self.rule = lambda request, forward: forward()


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def log_message(self, *arguments):
        pass

    def answer(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        path, _, query = self.path.partition("?")
        bucket, _, key = unquote(path)[1:].partition("/")
        request = Request(self.command, bucket, key, dict(parse_qsl(query, True)), self.headers)
        reply = self.server.rule(request, lambda *without: self.forward(body, without))
        if reply == DROPPED:
            self.close_connection = True
            self.connection.shutdown(socket.SHUT_RDWR)
            return
        if reply in list(CODES):
            reply = refusal(reply, CODES[reply])
        status, headers, content = reply
        self.send_response_only(status)
        for name, value in headers:
            if name != "Connection":
                self.send_header(name, value)
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(content)

    def forward(self, body, without):
        headers = {k: v for k, v in self.headers.items() if k not in ("Expect", *without)}
        path, _, query = self.path.partition("?")
        kept = [each for each in query.split("&") if each.partition("=")[0] not in without]
        target = f"{path}?{'&'.join(kept)}".removesuffix("?")
        if without or KEY not in headers.get("Authorization", ""):  # a real server checks it
            signed = AWSRequest(self.command, self.server.url + target, headers, body)
            S3SigV4Auth(Credentials(KEY, SECRET), "s3", "us-east-1").add_auth(signed)
            headers = dict(signed.headers)
        moto = http.client.HTTPConnection("127.0.0.1", self.server.upstream)
        with contextlib.closing(moto):
            moto.request(self.command, target, body, headers)
            reply = moto.getresponse()
            return reply.status, reply.getheaders(), reply.read()

    do_GET = do_HEAD = do_PUT = do_POST = do_DELETE = answer


def needs(request):
    """The (action, resource, condition keys) that S3 asks of a request."""
    bucket = f"arn:aws:s3:::{request.bucket}"
    if not request.key:
        if request.method == "GET" and request.query.get("list-type") == "2":
            return [("s3:ListBucket", bucket, {"s3:prefix": request.query.get("prefix", "")})]
        return [("s3:SomethingAboutTheBucket", bucket, {})]
    action = {"GET": "Get", "HEAD": "Get", "PUT": "Put", "DELETE": "Delete"}.get(request.method)
    found = [(f"s3:{action}Object{'?' * bool(request.query)}", f"{bucket}/{request.key}", {})]
    return found + [("s3:GetObject", f"arn:aws:s3:::{request.source}", {})] * bool(request.source)


def allows(statement, action, resource, keys):
    def matches(value, patterns):
        patterns = [patterns] if isinstance(patterns, str) else patterns
        return value is not None and any(fnmatch.fnmatchcase(value, p) for p in patterns)

    assert statement["Effect"] == "Allow"
    assert statement.get("Condition", {}).keys() <= {"StringLike"}
    conditions = statement.get("Condition", {}).get("StringLike", {})
    return (
        matches(action, statement["Action"])
        and matches(resource, statement["Resource"])
        and all(matches(keys.get(key), patterns) for key, patterns in conditions.items())
    )


class Policy:
    """Enforces an IAM policy, and notes which of its actions were used."""

    def __init__(self, document):
        self.statements, self.used = document["Statement"], set()

    def __call__(self, request, forward):
        for need in needs(request):
            granting = [i for i, each in enumerate(self.statements) if allows(each, *need)]
            if not granting:
                return 403
            self.used.add((granting[0], need[0]))
        reply = forward()
        # S3 admits that a key is missing only to those who may list the bucket as a whole.
        whole = "s3:ListBucket", f"arn:aws:s3:::{request.bucket}", {}
        hidden = reply[0] == 404 and not any(allows(each, *whole) for each in self.statements)
        return 403 if hidden else reply


def empty_first_pages(request, forward):
    """As S3 answers when it meets only delete markers."""
    if "list-type" not in request.query:
        return forward()
    if (token := request.query.get("continuation-token")) is None:
        return empty_page("start")
    return forward("continuation-token") if token == "start" else forward()


class Faults:
    """Fails a seeded share of the requests, half of them after they have taken effect."""

    def __init__(self, seed, share):
        self.random, self.share, self.made = random.Random(seed), share, set()

    def __call__(self, request, forward):
        if self.random.random() >= self.share:
            return forward()
        fault, late = self.random.choice([500, 503, 409, DROPPED]), self.random.random() < 0.5
        self.made.add((fault, late))
        if late:
            forward()
        return fault
