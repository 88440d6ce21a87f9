"""What a URL names, what is shown of it, and schemes that have no module of their own."""

import fsspec
import pytest
import s3fs
from fsspec.implementations.memory import MemoryFileSystem

import pipeline
from pipeline._files.location import Location, redact
from tests.pipeline.operations.outputs import ROWS
from tests.pipeline.operations.stores.conftest import odd_keys
from tests.pipeline.operations.stores.gateway import SECRET
from tests.pipeline.support import results, write


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("at sftp://me:p/w@host/a: no", "at sftp://host/a: no"),
        ("https://host/a?X-Amz-Signature=abc&b=c failed", "https://host/a failed"),
        ("s3://bucket/day=1/a@b.parquet", "s3://bucket/day=1/a@b.parquet"),
        (f"the key {SECRET} is wrong", "the key *** is wrong"),
    ],
)
def test_redaction(monkeypatch, text, shown):
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", SECRET)
    assert redact(text) == shown


@pytest.mark.parametrize(
    ("url", "shown"),
    [
        ("https://token@host/in/a?sig", "https://host/in/a"),
        ("http://host:8000/in/a@b?x=/y/", "http://host:8000/in/a@b"),
        ("http://[::1]:8000/in/a@b", "http://[::1]:8000/in/a@b"),
        ("sftp://me:p/w@host/in/a", "sftp://host/in/a"),
        ("sftp://me:p@w@host/in/a", "sftp://host/in/a"),
        ("sftp://me@host/in/a?b=c", "sftp://me@host/in/a?b=c"),
        ("s3://bucket/in/a?b=c::d", "s3://bucket/in/a?b=c::d"),
        ("abfs://raw@account/in/a?sig=x", "abfs://raw@account/in/a"),
        ("simplecache::ftp://me:pw@host/in/a", "simplecache::ftp://host/in/a"),
    ],
)
def test_a_url_is_shown_without_secrets_and_found_again_from_its_folder(url, shown):
    place = Location(url)
    assert (str(place), place.name) == (shown, shown.rpartition("/")[2])
    assert place.parent.join(place.name).text == url


def test_two_containers_are_two_places():
    raw, other = Location("abfs://raw@account/x"), Location("abfs://results@account/x")
    assert (raw.holds(raw.join("a")), raw.holds(other), raw.real == other.real) == (
        True,
        False,
        False,
    )


def test_another_scheme_as_input_and_output(solve, threads, archive, tmp_path):
    """fsspec's memory file system has no mark of a change."""
    root, files = f"memory://{tmp_path.name}", MemoryFileSystem()
    files.pipe_file(f"{root}/in/a.parquet", (archive / "a.parquet").read_bytes())
    for solved in (ROWS, 0):
        assert solve(f"{root}/in", f"{root}/out").solved == solved
    for capacity in (3, 2):
        table = {"sizes": [[1, 2]], "capacities": [[capacity]]}
        data = write(tmp_path / "b", table, compression="none").read_bytes()
        files.pipe_file(f"{root}/in/b.parquet", data)
        assert solve(f"{root}/in", f"{root}/out").solved == 1
    checked = pipeline.verify(f"{root}/out", client=threads)
    assert (checked.checked, checked.faults) == (ROWS + 1, ())
    files.rm(root, recursive=True)


@odd_keys
def test_keys_that_fsspec_cannot_list_are_named(bucket, solve, output):
    """S3 stands in for any bucket that is reached through fsspec."""
    kind = type("Bucket", (s3fs.S3FileSystem,), {"protocol": ("bucket", "s3")})
    fsspec.register_implementation("bucket", kind, clobber=True)
    bucket.put("in/day//d.parquet", b"PAR1")
    bucket.put("in/shard::1.parquet", bucket.files.cat_file(f"{bucket.input}/a.parquet"))
    outcome = solve(bucket.input.replace("s3:", "bucket:"), output)
    assert (len(results(output)), list(outcome.unreadable)) == (4 * ROWS, ["day/"])
