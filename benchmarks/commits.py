"""Print how many parts a second a run commits to an object store, beside release 1.0.0.

    python -m benchmarks.commits RELEASE

RELEASE is a folder that holds release 1.0.0's source. The store is moto on loopback, with 100 ms
added to every request. The input is a local file of tiny instances and the cluster is one worker
with many threads, so that parts come quickly and cost next to nothing to solve. Each release
runs in a process of its own, through `pipeline.run`.

"Parts a second" is taken at the store, from the first commit to the last. The whole run also
has the lease, the manifest and the summary. The driver's processor time is what a run to the
store takes beyond the same run to a disk.
"""

import argparse
import contextlib
import json
import logging
import os
import subprocess
import sys
import tempfile
import threading
import time
import urllib.request
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

_LATENCY = 0.1
_THREADS = 48  # a run cuts its work into a few parts for each
_ROWS_A_THREAD = 20_000


@contextlib.contextmanager
def _store(commits: list[float]) -> Iterator[str]:
    """Its address. `commits` gets the time at which each part arrived among the results."""
    from moto.server import create_backend_app
    from werkzeug.serving import make_server

    moto = create_backend_app("s3")

    def slow(request: dict[str, Any], respond: Any) -> Any:
        time.sleep(_LATENCY)
        reply = moto(request, respond)
        if request["REQUEST_METHOD"] == "PUT" and "/results/part-" in request["PATH_INFO"]:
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


def _drive(folder: Path, threads: int, output: str) -> None:
    """In the child, with whichever cardfair is on its path."""
    from distributed import Client

    import pipeline

    def timed(archive: str, target: str | Path) -> tuple[float, float]:
        wall, processor = time.perf_counter(), time.process_time()
        assert pipeline.run(folder / archive, target, client=client).exit_code == 0
        return time.perf_counter() - wall, time.process_time() - processor

    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        Client(n_workers=1, threads_per_worker=threads, **loopback) as client,
        tempfile.TemporaryDirectory() as disk,
    ):
        timed("one.parquet", "s3://bucket/warm")  # loads everything
        _, on_disk = timed("all.parquet", disk)
        seconds, on_store = timed("all.parquet", output)
    print(json.dumps([seconds, on_store - on_disk]))


def _measure(name: str, source: Path, folder: Path, threads: int) -> float:
    commits: list[float] = []
    with _store(commits) as endpoint:
        command = [sys.executable, "-P", __file__, str(folder), "--drive", str(threads)]
        printed = subprocess.check_output(command, env=_environment(source, endpoint))
    seconds, processor = json.loads(printed)
    times = sorted(commits)[1:]  # less the warm-up's
    rate = (len(times) - 1) / (times[-1] - times[0])
    cost = f"{processor / len(times) * 1e3:.1f} ms"
    print(f"| {name} | {len(times)} | {rate:.1f} | {seconds:.1f} s | {cost} |", flush=True)
    return rate


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("release", type=Path, help="the folder of release 1.0.0")
    parser.add_argument("--only", choices=["this", "1.0.0"])
    parser.add_argument("--scale", type=float, default=1, help="of the threads, rows and parts")
    parser.add_argument("--drive", type=int, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.drive:
        _drive(args.release, args.drive, "s3://bucket/out")
        return
    threads = max(2, round(_THREADS * args.scale))
    sources = {"1.0.0": args.release, "this": Path(__file__).parents[1]}
    print("| Release | Parts | Parts a second | Whole run | Driver's processor time a part |")
    print("|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        folder, rows = Path(scratch), threads * _ROWS_A_THREAD
        table = pa.table({"sizes": [[1, 2]] * rows, "capacities": [[3]] * rows})
        pq.write_table(table, folder / "all.parquet", row_group_size=1000)
        pq.write_table(table.slice(0, 1), folder / "one.parquet")
        rates = [
            _measure(name, source, folder, threads)
            for name, source in sources.items()
            if args.only in (None, name)
        ]
    if len(rates) == 2:
        print(f"\n{rates[1] / rates[0]:.1f} times the parts a second.")


if __name__ == "__main__":
    main()
