"""What a bucket may do that moto alone does not: refuse, fail, lag, and hold odd keys."""

import concurrent.futures
import itertools
import json
import math
import re
import threading

import pytest

import pipeline
from pipeline import OutputBusy, PipelineError
from pipeline._files import network
from pipeline._files.atomic import atomic_write
from pipeline._files.location import Location
from pipeline._output import lease
from pipeline._output.holder import this_process
from pipeline._output.layout import Layout
from pipeline._output.lock import lock_for
from tests.pipeline.operations.outputs import ROWS, assert_same, visible_rows
from tests.pipeline.operations.processes import ROOT
from tests.pipeline.operations.stores.conftest import Bucket
from tests.pipeline.operations.stores.gateway import DROPPED, Faults, Policy
from tests.pipeline.support import mixed_table, results, write


def documented_policy(bucket):
    page = (ROOT / "docs/operations.md").read_text()
    [text] = [block for block in re.findall(r"(?s)```json\n(.*?)```", page) if "Statement" in block]
    return json.loads(text.replace("BUCKET", bucket.name))


def is_commit(request):
    return "/results/" in request.key and request.source


def test_the_documented_policy_is_enough_and_all_of_it_is_used(
    bucket, gateway, solve, threads, command, undisturbed, tmp_path
):
    policy = gateway.rule = Policy(documented_policy(bucket))
    assert solve(bucket.input, bucket.output).exit_code == 0
    assert_same(bucket.download(tmp_path / "copy"), undisturbed)

    bucket.files.rm_file(f"{bucket.input}/a.parquet")
    assert pipeline.verify(bucket.output, client=threads).gone == ("a.parquet",)
    assert solve(f"{bucket.input}/*.parquet", bucket.output, prune=True).instances == 2 * ROWS
    assert "exit code 0" in command("status", bucket.output)[1]
    granted = {(i, a) for i, each in enumerate(policy.statements) for a in each["Action"]}
    assert policy.used == granted

    for places in [(f"{bucket.url}/other", bucket.output), (bucket.input, f"{bucket.input}/out")]:
        with pytest.raises(PipelineError, match="AccessDenied"):
            solve(*places)


def test_a_forbidden_file_is_named_and_keeps_its_rows(bucket, gateway, solve):
    solve(f"{bucket.input}/a.parquet", bucket.output)
    gateway.rule = lambda request, forward: 403 if request.key.startswith("in/") else forward()
    outcome = solve(bucket.input, bucket.output, prune=True)
    assert (outcome.instances, sorted(outcome.unreadable)) == (ROWS, ["b.parquet", "c.parquet"])
    with pytest.raises(PipelineError, match=r"in/a\.parquet: Forbidden"):
        solve(f"{bucket.input}/a.parquet", bucket.output, prune=True)


@pytest.mark.parametrize(("seed", "share", "attempts"), [(1, 0.3, 10), (3, 0.03, 1)])
def test_seeded_faults_end_with_each_row_once(
    bucket, gateway, solve, undisturbed, tmp_path, monkeypatch, seed, share, attempts
):
    """With few attempts at a request, runs fail at any step, and none may then be locked out."""
    monkeypatch.setattr(network, "_ATTEMPTS", attempts)
    faults = gateway.rule = Faults(seed, share)
    for number in range(100):
        try:
            if solve(bucket.input, bucket.output).exit_code == 0:
                break
        except PipelineError as error:
            assert not isinstance(error, OutputBusy)
        if bucket.parts():
            bucket.files.get(f"{bucket.output}/results/", f"{tmp_path}/{number}/results/", True)
            visible_rows(tmp_path / str(number))
    assert_same(bucket.download(tmp_path / "last"), undisturbed)
    assert faults.made
    assert attempts == 1 or number == 0


@pytest.mark.parametrize("late", [False, True])
@pytest.mark.parametrize("fault", [500, 503, 409, DROPPED])
def test_a_lease_is_taken_whatever_befalls_its_put(s3_server, gateway, fault, late):
    bucket = Bucket(s3_server[1])
    faults = [fault]

    def rule(request, forward):
        if not (request.headers["If-None-Match"] and faults):
            return forward()
        if late:
            forward()
        return faults.pop()

    gateway.rule = rule
    first, second = (lock_for(Layout(Location(bucket.output))) for _ in "12")
    first.acquire(this_process("first"))
    with pytest.raises(OutputBusy):
        second.acquire(this_process("second"))
    second.release()
    assert (faults, second.holder()["run"]) == ([], "first")
    first.release()
    assert second.holder() is None


def test_a_lease_that_could_not_be_given_back_does_not_lock_its_own_process_out(bucket, gateway):
    lock = lock_for(Layout(Location(bucket.output)))
    lock.acquire(this_process("first"))
    gateway.rule = lambda request, forward: 500
    lock.release()
    gateway.reset()
    assert lock.holder() is None


def test_a_holder_that_renews_during_a_takeover_keeps_the_lease(bucket, gateway, monkeypatch):
    first, second = (lock_for(Layout(Location(bucket.output))) for _ in "12")
    first.acquire(this_process("first"))
    clock = itertools.chain([math.inf], itertools.repeat(0))  # lapsed, and then renewed
    monkeypatch.setattr(lease.Lease, "_store_time", lambda self: next(clock))
    with pytest.raises(OutputBusy):
        second.acquire(this_process("second"))
    second.release()
    assert second.holder()["run"] == "first"
    first.release()


def test_commits_overlap_and_end_before_the_manifest_counts_them(
    bucket, gateway, solve, undisturbed, tmp_path
):
    three, flying, early = threading.Event(), [], []

    def rule(request, forward):
        if request.method == "PUT" and request.key.endswith("manifest.json"):
            early.extend(flying)
        if not is_commit(request):
            return forward()
        flying.append(request.key)
        if len(flying) == 3:
            three.set()
        reply = forward() if three.wait(10) else 403
        flying.remove(request.key)
        return reply

    gateway.rule = rule
    assert (solve(bucket.input, bucket.output).solved, early) == (3 * ROWS, [])
    assert_same(bucket.download(tmp_path / "copy"), undisturbed)


def test_a_failed_commit_fails_the_run_and_loses_only_itself(
    bucket, gateway, solve, undisturbed, tmp_path
):
    commits = iter(range(1000))
    gateway.rule = lambda r, forward: 403 if is_commit(r) and next(commits) == 2 else forward()
    with pytest.raises(PipelineError, match="AccessDenied"):
        solve(bucket.input, bucket.output)
    stored = visible_rows(bucket.download(tmp_path / "failed"))
    assert stored
    assert not (tmp_path / "failed/summary.json").exists()
    assert solve(bucket.input, bucket.output).solved == 3 * ROWS - stored
    assert_same(bucket.download(tmp_path / "copy"), undisturbed)


def test_a_dead_runs_commit_that_arrives_late_adds_nothing(
    bucket, gateway, solve, undisturbed, tmp_path
):
    delayed, statuses = [], []

    def delay(request, forward):
        if is_commit(request):
            delayed.append((request.key, request.source))
            return 403
        return forward()

    def deliver(request, forward):
        reply = forward()
        if request.query.get("prefix") == "out/results/" and delayed:  # the next run has looked
            with concurrent.futures.ThreadPoolExecutor() as pool:
                key, source = delayed.pop()
                copy = {"Bucket": bucket.name, "Key": key, "CopySource": source}
                statuses.append(pool.submit(bucket.files.call_s3, "copy_object", **copy))
        return reply

    gateway.rule = delay
    with pytest.raises(PipelineError):
        solve(bucket.input, bucket.output)
    gateway.rule = deliver
    solve(bucket.input, bucket.output)
    assert isinstance(statuses[0].exception(), FileNotFoundError)
    assert_same(bucket.download(tmp_path / "copy"), undisturbed)


ODD_KEYS = {
    "odd//a.parquet": ".//a.parquet",
    "odd/a.parquet": "a.parquet",
    "odd/day///a.parquet": "day///a.parquet",
    "odd/http://127.0.0.1:1/a.parquet": "./http://127.0.0.1:1/a.parquet",
    "odd/shard::1.parquet": "shard::1.parquet",
    "odd/a?versionId=1.parquet": "a?versionId=1.parquet",
    "odd/[a] +%20#é@*.parquet": "[a] +%20#é@*.parquet",
    "odd/a.parquet/b.parquet": "a.parquet/b.parquet",
}


def test_every_listed_key_is_solved(bucket, solve, threads, tmp_path, output):
    data = write(tmp_path / "one", mixed_table(1)).read_bytes()
    for key in ODD_KEYS:
        bucket.put(key, data)
    for marker in ("odd", "odd/", "odd/day/"):
        bucket.put(marker, b"")
    for solved in (len(ODD_KEYS), 0):
        outcome = solve(f"{bucket.url}/odd", output, prune=True)
        assert (outcome.solved, outcome.exit_code) == (solved, 0)
    assert results(output)["source"].to_pylist() == sorted(ODD_KEYS.values())
    checked = pipeline.verify(output, client=threads)
    assert (checked.checked, checked.faults, checked.gone) == (len(ODD_KEYS), (), ())

    for number, name in enumerate(["day///a.parquet", "d*/*.parquet", "shard::1.parquet"]):
        assert solve(f"{bucket.url}/odd/{name}", tmp_path / str(number)).solved == 1
        assert pipeline.verify(tmp_path / str(number), client=threads).gone == ()


def test_a_long_listing_is_read_to_its_end(bucket, gateway, monkeypatch):
    from pipeline._files import s3

    real = s3._request
    monkeypatch.setattr(s3, "_request", lambda *given, **more: real(*given, MaxKeys=2, **more))
    assert [entry.name[0] for entry in Location(bucket.input).entries()] == list("abc")


def test_a_read_never_mixes_two_versions(bucket):
    with Location(f"{bucket.input}/a.parquet").open() as file:
        assert file.read(4) == b"PAR1"
        bucket.put("in/a.parquet", bytes(100_000))
        with pytest.raises(OSError, match="it changed"):
            file.read(1000)


def test_a_whole_file_is_uploaded(bucket):
    with atomic_write(f"{bucket.url}/a::b") as file:
        file.write(b"content")
    assert Location(bucket.url).join("a::b").read_bytes(3) == b"tent"
