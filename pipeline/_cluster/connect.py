"""From the cluster settings to an executor."""

import contextlib
import json
import logging
import os
import time
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from pipeline._cluster.compiler_log import subscribed
from pipeline._cluster.launching import start_fork_server
from pipeline._cluster.local import local_cluster
from pipeline._cluster.messages import dask_messages_logged
from pipeline._cluster.remote import build
from pipeline._cluster.task import Task
from pipeline._errors import PipelineError, UsageError
from pipeline._files.location import redact
from pipeline._interrupts import interrupts_deferred
from pipeline._workflows.settings import WORKER_TIMEOUT, Cluster

if TYPE_CHECKING:
    from pipeline._cluster.executor import Executor

log = logging.getLogger("cardfair")
_STARTS = 2  # a worker that is killed while it starts takes the whole cluster with it
_GREETING_SECONDS = 5.0


@contextlib.contextmanager
def connect(
    cluster: Cluster,
    client: Any,
    probe: Task,
    preload: str,
    farewell: Task,
    meanwhile: Callable[[], object],
) -> Iterator["Executor"]:
    """Uses the caller's `client` if there is one, and leaves it open.

    Local workers have imported the module `preload`. Others outlive us, and run `farewell` last.
    `meanwhile` is called if there is time to spare while they load.
    """
    if client is not None and client.asynchronous:
        raise UsageError("the client is asynchronous; give one made with asynchronous=False")
    with contextlib.ExitStack() as stack:
        own = client is None
        local = own and not names_a_scheduler(cluster)
        forked = local and start_fork_server(preload)  # it loads while we import Dask
        if forked:
            meanwhile()
            build()  # which every task names, and which takes a while the first time
        with interrupts_deferred():  # Dask cannot close a cluster that is half started
            from distributed import Client

            from pipeline._cluster.executor import Executor

            if own:
                stack.enter_context(dask_messages_logged())
            if local:
                started = _start_local(stack, cluster.workers, forked)
                client = stack.enter_context(Client(started, set_as_default=False))
        if client is None:
            client = stack.enter_context(contextlib.closing(_client_for(cluster)))
        executor = Executor(client, probe, cluster.timeout or WORKER_TIMEOUT, may_grow=not local)
        stack.callback(executor.close, None if local else farewell)
        stack.enter_context(subscribed(client))
        yield executor


def _start_local(stack: contextlib.ExitStack, workers: int | None, forked: bool) -> Any:
    for _ in range(_STARTS):
        try:
            return stack.enter_context(local_cluster(workers, forked))
        except (RuntimeError, ValueError, TypeError) as error:
            cause: BaseException = error
            while cause.__cause__:
                cause = cause.__cause__
    raise PipelineError(f"cannot start a local cluster: {redact(str(cause))}")


def names_a_scheduler(cluster: Cluster) -> bool:
    if cluster.workers:
        return False
    if cluster.scheduler or cluster.scheduler_file:
        return True
    import dask.config

    return bool(dask.config.get("scheduler-address", None))


def _client_for(cluster: Cluster) -> Any:
    import dask.config
    from dask.utils import parse_timedelta

    timeout = cluster.timeout or parse_timedelta(
        dask.config.get("distributed.comm.timeouts.connect")
    )
    address = cluster.scheduler or dask.config.get("scheduler-address", None)
    if cluster.scheduler_file:
        address = _address_in(cluster.scheduler_file, timeout)
    security = _security(cluster)
    if security.require_encryption and "://" not in address:
        address = f"tls://{address}"
    if address.startswith("tls://") and not security.get_connection_args("client")["ssl_context"]:
        raise UsageError(
            f"{redact(address)} needs certificates: give --tls-ca-file, --tls-cert and --tls-key"
        )
    log.debug("Connecting to %s", redact(address))
    try:
        return _open(address, security, timeout)
    except (ValueError, TypeError, RuntimeError) as error:
        raise UsageError(redact(f"cannot use the scheduler address {address}: {error}")) from None
    except OSError as error:
        cause = str(error.__cause__ or "") or str(error) or "it does not answer"
        message = f"cannot reach the scheduler at {address} within {timeout:g} s: {cause}"
        raise PipelineError(redact(message)) from None


def _open(address: str, security: Any, timeout: float) -> Any:
    from distributed import Client

    class Impatient(Client):
        """Dask waits for ever for a peer that takes the connection and then says nothing."""

        def start(self, **options: Any) -> None:
            super().start(callback_timeout=timeout + _GREETING_SECONDS, **options)

    return Impatient(address, security=security, timeout=timeout, set_as_default=False)


def _address_in(scheduler_file: str, timeout: float) -> str:
    """Dask itself would wait for the file for ever."""
    deadline = time.monotonic() + timeout
    while True:
        try:
            with open(scheduler_file) as file:
                return str(json.load(file)["address"])
        except (OSError, ValueError, KeyError, TypeError) as error:
            if time.monotonic() > deadline:
                raise PipelineError(
                    f"no scheduler address in {scheduler_file} after {timeout:g} s: {error}"
                ) from None
            time.sleep(0.1)


def _security(cluster: Cluster) -> Any:
    from distributed import Security

    files = {
        "tls_ca_file": cluster.tls_ca_file,
        "tls_client_cert": cluster.tls_cert,
        "tls_client_key": cluster.tls_key,
    }
    given = {name: path for name, path in files.items() if path}
    for path in given.values():
        if not os.path.isfile(path):
            raise UsageError(f"there is no TLS file {path}")
    try:
        security = Security(require_encryption=True, **given) if given else Security()
        security.get_connection_args("client")
    except OSError as error:
        raise UsageError(f"the TLS files cannot be used: {error}") from None
    return security
