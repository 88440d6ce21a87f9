"""One request to S3, made again while its failure may pass.

s3fs supplies the client and its configuration, but the requests are ours. Its file operations
ask for rights outside a prefix, lose keys with // or ?versionId= in them, and nest layers of
retries that wait many minutes for a silent server.
"""

import contextlib
import os
from typing import Any

from pipeline._errors import UsageError
from pipeline._files import network
from pipeline._files.ranged import CHANGED
from pipeline._files.url import Url

try:
    import aiohttp
    import botocore.exceptions as boto
    import fsspec
    from botocore.parsers import ResponseParserError
    from fsspec.asyn import sync
    from s3fs import S3FileSystem
except ImportError as error:
    raise UsageError(f"s3:// needs cardfair's s3 extra: {error}") from None

_CONNECTIONS = 64  # more than the commits in flight, so that the lease never waits for one
_SLOWEST_UPLOAD = 50_000  # bytes a second
_BROKEN_OFF = (
    aiohttp.ClientError,
    boto.ConnectionError,
    boto.HTTPClientError,
    boto.IncompleteReadError,
    ResponseParserError,
    ConnectionError,
    TimeoutError,
)
_BAD_CREDENTIALS = {
    *("ExpiredToken", "InvalidToken", "TokenRefreshRequired"),
    *("InvalidAccessKeyId", "InvalidClientTokenId", "SignatureDoesNotMatch"),
}
_CREDENTIAL_FILES = {
    "AWS_SHARED_CREDENTIALS_FILE": "~/.aws/credentials",
    "AWS_CONFIG_FILE": "~/.aws/config",
}


class Denied(PermissionError):
    """The server does not accept these credentials, or not for this request."""

    code = ""


def request(url: Url, operation: str, **arguments: Any) -> dict[str, Any]:
    """`operation` is a method of botocore's client. A reply's Body comes as bytes."""
    arguments["Bucket"] = url.host
    seconds = None
    if "Body" in arguments:  # the client's own timeout starts once all is sent, which may be never
        seconds = network.SILENCE_SECONDS + len(arguments["Body"]) / _SLOWEST_UPLOAD

    def send(system: Any) -> dict[str, Any]:
        return sync(system.loop, _send, system, operation, arguments, timeout=seconds)

    def attempt() -> dict[str, Any]:
        system = _system()
        try:
            return send(system)
        except (Denied, boto.NoCredentialsError) as refusal:
            # botocore reads credentials once, and a standing worker outlives them. A new client is
            # too dear for every refusal: under a policy for one prefix, a missing key gives one.
            is_bad = getattr(refusal, "code", "") in _BAD_CREDENTIALS
            if not is_bad and system.credential_times == _credential_times():
                raise
        if _system() is system:  # else another thread was quicker
            S3FileSystem.clear_instance_cache()
        return send(_system())

    return network.ask(url, attempt, _may_pass)


def _system() -> Any:
    """A client that makes each request once. fsspec keeps one for each configuration."""
    theirs = fsspec.config.conf.get("s3", {}).get("config_kwargs", {})
    defaults = {"max_pool_connections": _CONNECTIONS, "read_timeout": network.SILENCE_SECONDS}
    once = {"retries": {"total_max_attempts": 1}}
    system = S3FileSystem(config_kwargs=defaults | theirs | once)
    system.retries = 1
    if not hasattr(system, "credential_times"):  # it is new
        system.credential_times = _credential_times()
    return system


def _credential_times() -> list[int]:
    """When the files that may hold credentials last changed."""
    times = []
    for variable, default in _CREDENTIAL_FILES.items():
        with contextlib.suppress(OSError):
            times.append(os.stat(os.path.expanduser(os.getenv(variable, default))).st_ctime_ns)
    return times


async def _send(system: Any, operation: str, arguments: dict[str, Any]) -> dict[str, Any]:
    try:
        reply: dict[str, Any] = await system._call_s3(operation, **system.req_kw, **arguments)
    except (boto.ReadTimeoutError, boto.ConnectTimeoutError):
        raise TimeoutError from None
    except (boto.EndpointConnectionError, boto.ProxyConnectionError) as error:
        cause = error.kwargs.get("error")  # the same error stands for a connection that was reset
        if isinstance(cause, aiohttp.ClientConnectorError) and not isinstance(
            cause.os_error, ConnectionResetError
        ):
            raise ConnectionRefusedError(str(error)) from None
        raise
    except OSError as error:
        if isinstance(error.__cause__, boto.ClientError):
            raise _refusal(error.__cause__.response, operation, arguments) from None
        raise
    if "Body" in reply:
        with contextlib.closing(reply["Body"]) as body:
            reply["Body"] = await body.read()
    return reply


def _refusal(response: dict[str, Any], operation: str, arguments: dict[str, Any]) -> OSError:
    facts, fault = response["ResponseMetadata"], response.get("Error", {})
    status, code = facts["HTTPStatusCode"], fault.get("Code", "")
    message = fault.get("Message") or f"HTTP status {status}"
    if status == 412:
        return OSError(CHANGED) if "IfMatch" in arguments else FileExistsError("it exists")
    if status == 501 and "IfNoneMatch" in arguments:
        return OSError(f"the store has no conditional puts (If-None-Match): {message}")
    # A copy that fails late has already been answered with 200.
    if status == 200 or code == "RequestTimeout":
        return network.Passing(message)
    # An expired token gives 400, and the reply to a HEAD has no body to say so.
    unexplained = (status, operation) == (400, "head_object")
    if status in (401, 403) or code in _BAD_CREDENTIALS or unexplained:
        denied = Denied(message)
        denied.code = code
        return denied
    return network.status_error(status, message, facts.get("HTTPHeaders", {}))


def _may_pass(error: Exception) -> bool:
    return isinstance(error, (network.Passing, *_BROKEN_OFF)) and not isinstance(
        error, boto.SSLError
    )
