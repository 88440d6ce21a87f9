"""Print how many parts a second a run commits to an object store, beside release 1.0.0.

    python -m benchmarks.commits RELEASE

RELEASE is a folder that holds release 1.0.0's source. The store is moto on loopback, with 100 ms
added to every request. Each release runs in a process of its own.

"Commits alone" publishes parts that are already staged, and so shows the driver's limit. "A run"
is `pipeline.run` on a local file of tiny instances and one worker with many threads, so that parts
come quickly; the store, the worker and the driver then compete for the machine's cores.

Parts a second are counted at the store, from the first commit to the last. The time in all
includes a run's lease, manifest and summary. Processor time is the driver's, and in a run also
the scheduler's.
"""

import argparse
import contextlib
import importlib.util
import json
import logging
import os
import subprocess
import sys
import tempfile
import threading
import time
import urllib.request
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

_LATENCY = 0.1
_OUTPUT = f"s3://bucket/{os.getpid()}/out"  # moto keeps what earlier processes wrote
_THREADS = 24  # a run cuts its work into about nine parts for each
_ROWS_A_THREAD = 20_000
_STAGED = {"1.0.0": 40, "this": 800}  # parts, for about ten seconds of commits alone


@contextlib.contextmanager
def _store(commits: list[float]) -> Iterator[str]:
    """Its address. `commits` gets the time at which each part arrived among the results."""
    from moto.server import create_backend_app
    from werkzeug.serving import make_server

    moto, turn = create_backend_app("s3"), threading.Lock()  # its listings are not thread-safe

    def slow(request: dict[str, Any], respond: Any) -> Any:
        time.sleep(_LATENCY)
        with turn:
            reply = moto(request, respond)
        if request["REQUEST_METHOD"] == "PUT" and "/out/results/part-" in request["PATH_INFO"]:
            commits.append(time.perf_counter())
        return reply

    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    server = make_server("127.0.0.1", 0, slow, threaded=True)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    address = f"http://127.0.0.1:{server.server_port}"
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    opener.open(urllib.request.Request(f"{address}/bucket", method="PUT")).close()
    yield address
    server.shutdown()


def _environment(source: Path, endpoint: str) -> dict[str, str]:
    kept = {k: v for k, v in os.environ.items() if not k.startswith(("AWS_", "DASK_", "FSSPEC_"))}
    return kept | {
        "PYTHONPATH": str(source.resolve()),
        "NO_PROXY": "127.0.0.1",
        "AWS_ENDPOINT_URL": endpoint,
        "AWS_ACCESS_KEY_ID": "dummy",
        "AWS_SECRET_ACCESS_KEY": "dummy",
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": os.devnull,
        "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
    }


def _timed(work: Callable[[], object]) -> tuple[float, float]:
    wall, processor = time.perf_counter(), time.process_time()
    work()
    return time.perf_counter() - wall, time.process_time() - processor


def _commits_alone(count: int) -> tuple[float, float]:
    import fsspec

    old = importlib.util.find_spec("pipeline._store")
    ours: Any = importlib.import_module(f"pipeline.{'_store' if old else '_output'}.store")
    fsspec.filesystem("s3").pipe({f"{_OUTPUT}/_cardfair/staging/{i}": b"x" for i in range(count)})
    store = ours.Store(ours.Layout(ours.Location(_OUTPUT)))

    def publish() -> None:
        for i in range(count):
            store.publish(ours.Staged(f"part-{i}", str(i), ours.Part(1, []), ours.Tally()))
        store.save()

    return _timed(publish)


def _a_run(threads: int) -> tuple[float, float]:
    from distributed import Client

    import pipeline

    rows = threads * _ROWS_A_THREAD
    table = pa.table({"sizes": [[1, 2]] * rows, "capacities": [[3]] * rows})
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        Client(n_workers=1, threads_per_worker=threads, **loopback) as client,
        tempfile.TemporaryDirectory() as folder,
    ):
        pq.write_table(table.slice(0, 1), f"{folder}/one.parquet")
        pq.write_table(table, f"{folder}/all.parquet", row_group_size=1000)
        pipeline.run(f"{folder}/one.parquet", f"{_OUTPUT}-warm", client=client)  # loads everything
        return _timed(lambda: pipeline.run(f"{folder}/all.parquet", _OUTPUT, client=client))


def _measure(work: str, size: int, source: Path) -> tuple[float, str]:
    """Parts a second, and the cells of a row."""
    commits: list[float] = []
    with _store(commits) as endpoint:
        command = [sys.executable, "-P", __file__, ".", "--only", work, "--child", str(size)]
        printed = subprocess.check_output(command, env=_environment(source, endpoint))
    seconds, processor = json.loads(printed)
    parts = len(commits)
    rate = (parts - 1) / (max(commits) - min(commits))
    return rate, f"{parts} | {rate:.1f} | {seconds:.1f} s | {processor / parts * 1e3:.1f} ms"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("release", type=Path, help="the folder of release 1.0.0")
    parser.add_argument("--only", choices=["commits", "run"])
    parser.add_argument("--scale", type=float, default=1, help="of the number of parts")
    parser.add_argument("--child", type=int, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.child:  # with whichever cardfair is on its path
        print(json.dumps((_a_run if args.only == "run" else _commits_alone)(args.child)))
        return
    print("| Work | Release | Parts | A second | In all | Processor time a part | Times 1.0.0 |")
    print("|---|---|---|---|---|---|---|")
    for work, title in {"commits": "Commits alone", "run": "A run"}.items():
        sources = {"1.0.0": args.release, "this": Path(__file__).parents[1]}
        rates = []
        for name, source in sources.items() if args.only in (None, work) else ():
            size = _THREADS if work == "run" else _STAGED[name]
            rate, cells = _measure(work, max(2, round(size * args.scale)), source)
            rates.append(rate)
            print(f"| {title} | {name} | {cells} | {rate / rates[0]:.1f} |", flush=True)


if __name__ == "__main__":
    main()
