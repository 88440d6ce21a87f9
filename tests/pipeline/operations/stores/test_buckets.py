"""What a bucket may do that moto alone does not: refuse, fail, lag, and hold odd keys."""

import concurrent.futures
import itertools
import json
import math
import re
import threading

import fsspec.config
import pytest
import s3fs

import pipeline
from pipeline import OutputBusy, PipelineError
from pipeline._files import s3
from pipeline._files.atomic import atomic_write
from pipeline._files.location import Location
from pipeline._output import lease
from pipeline._output.holder import this_process
from pipeline._output.layout import Layout
from pipeline._output.lock import lock_for
from pipeline._output.store import Store
from tests.pipeline.operations.outputs import ROWS, assert_same, visible_rows
from tests.pipeline.operations.processes import ROOT
from tests.pipeline.operations.stores.conftest import odd_keys
from tests.pipeline.operations.stores.gateway import DROPPED, Faults, Policy, refusal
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


@pytest.mark.parametrize(("seed", "share", "patient"), [(1, 0.3, True), (3, 0.03, False)])
def test_seeded_faults_end_with_each_row_once(
    bucket, gateway, solve, undisturbed, tmp_path, request, seed, share, patient
):
    """With one attempt at a request, runs fail at any step, and none may then be locked out."""
    if not patient:
        request.getfixturevalue("one_attempt")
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
    assert not patient or number == 0


@pytest.mark.parametrize("late", [False, True])
@pytest.mark.parametrize("fault", [500, 503, 409, DROPPED])
def test_a_lease_is_taken_whatever_befalls_its_put(empty_bucket, gateway, fault, late):
    bucket, faults = empty_bucket, [fault]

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


def test_a_lease_that_could_not_be_given_back_does_not_lock_its_own_process_out(
    bucket, gateway, one_attempt
):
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
    assert isinstance(statuses[0].exception(), OSError)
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


@odd_keys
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


def test_a_read_never_mixes_two_versions(bucket):
    with Location(f"{bucket.input}/a.parquet").open() as file:
        assert file.read(4) == b"PAR1"
        bucket.put("in/a.parquet", bytes(100_000))
        with pytest.raises(OSError, match="it changed"):
            file.read(1000)


@pytest.mark.parametrize("size", [7, (5 << 20) + 7], ids=["at once", "in parts"])
def test_a_whole_file_is_uploaded_through_a_throttle(bucket, gateway, monkeypatch, size):
    monkeypatch.setattr(s3, "_PART_BYTES", 5 << 20)  # the least that S3 takes
    faults = [503, DROPPED, 503]
    gateway.rule = lambda r, forward: faults.pop() if faults and r.method == "PUT" else forward()
    with atomic_write(f"{bucket.url}/a::b") as file:
        file.write(b"content".rjust(size))
    assert (Location(bucket.url).join("a::b").read_bytes(size - 4), faults) == (b"tent", [])


@pytest.mark.parametrize("ranges", ["capped", "ignored"])
def test_a_server_may_send_another_range_than_was_asked_for(bucket, gateway, archive, ranges):
    data = (archive / "a.parquet").read_bytes()

    def rule(request, forward):
        status, headers, body = forward("Range")
        if ranges == "ignored" or not request.headers["Range"]:
            return status, headers, body
        start = int(re.search(r"\d+", request.headers["Range"])[0])
        body = body[start : start + len(data) // 3]
        sent = f"bytes {start}-{start + len(body) - 1}/{len(data)}"
        return 206, [("Content-Length", len(body)), ("Content-Range", sent)], body

    gateway.rule = rule
    assert Location(f"{bucket.input}/a.parquet").read_bytes(5) == data[5:]


def test_a_store_that_ignores_conditional_puts_gets_no_result(bucket, gateway, command):
    gateway.rule = lambda request, forward: forward("If-None-Match")
    for _ in range(2):  # the refused run has left no lease behind
        code, text = command("run", bucket.input, bucket.output)
        assert (code, "If-None-Match" in text, bucket.parts()) == (2, True, set()), text


def test_a_write_is_not_tried_again_once_another_run_has_the_lease(bucket, gateway):
    lock = lock_for(Layout(Location(bucket.output)))
    lock.acquire(this_process("first"))
    store, attempts = Store(lock.layout, lock.guard), []

    def rule(request, forward):
        if not request.key.endswith("manifest.json"):
            return forward()
        attempts.append(request.key)
        lock.renewed = 0  # the throttle has outlasted the lease
        bucket.put("out/_cardfair/locks/000000000002", b"")
        return 503 if len(attempts) == 1 else forward()

    gateway.rule = rule
    with pytest.raises(PipelineError, match="another took over"):
        store.save()
    lock.release()
    assert len(attempts) == 1


@pytest.mark.parametrize("code", ["ExpiredToken", "AccessDenied"])
def test_rotated_credentials_are_taken_up(bucket, gateway, monkeypatch, tmp_path, code):
    """From a program, whose output may change at any time; and from a file."""
    keys = tmp_path / "keys"
    if code == "ExpiredToken":
        (tmp_path / "config").write_text(f"[default]\ncredential_process = cat {keys}")
        monkeypatch.setenv("AWS_CONFIG_FILE", str(tmp_path / "config"))
        form = '{"Version": 1, "AccessKeyId": "%s", "SecretAccessKey": "dummy"}'
    else:
        monkeypatch.setenv("AWS_SHARED_CREDENTIALS_FILE", str(keys))
        form = "[default]\naws_access_key_id = %s\naws_secret_access_key = dummy"
    for name in ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"):
        monkeypatch.delenv(name)
    file, refused = Location(f"{bucket.input}/a.parquet"), refusal(400 + 3 * (code[0] == "A"), code)
    s3fs.S3FileSystem.clear_instance_cache()
    try:
        for key in ("DUMMYOLD", "DUMMYNEW"):
            keys.write_text(form % key)
            gateway.rule = lambda request, forward, key=key: (
                forward() if key in request.headers["Authorization"] else refused
            )
            assert file.stat().size
        gateway.rule = lambda request, forward: refused
        with pytest.raises(PermissionError, match=code):
            file.open()
    finally:
        s3fs.S3FileSystem.clear_instance_cache()


def test_the_private_call_of_s3fs_asks_once_and_with_the_users_options(
    bucket, gateway, monkeypatch, one_attempt
):
    options = {"requester_pays": True, "s3_additional_kwargs": {"ServerSideEncryption": "AES256"}}
    monkeypatch.setitem(fsspec.config.conf, "s3", options)
    sent = []
    gateway.rule = lambda request, forward: sent.append(request) or 503
    with pytest.raises(OSError, match="SlowDown"):
        Location(f"{bucket.url}/a").create(b"")
    [request] = sent
    wanted = "If-None-Match", "x-amz-request-payer", "x-amz-server-side-encryption"
    assert [request.headers[name] for name in wanted] == ["*", "requester", "AES256"]
