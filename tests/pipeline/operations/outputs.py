"""What must be true of an output."""

import json

import pyarrow.parquet as pq

from tests.pipeline.support import mixed_table, results, write

ROWS = 600


def write_archive(folder):
    """Three files, which make several parts."""
    for seed, name in enumerate("abc"):
        write(folder / f"{name}.parquet", mixed_table(ROWS, seed))
    return folder


def parts(output):
    """Each part's identity on the disk, which a rewrite would change."""
    found = {file.name: file.stat() for file in output.glob("results/*")}
    return {name: (stat.st_ino, stat.st_mtime_ns) for name, stat in found.items()}


def snapshot(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def summary(output):
    return json.loads((output / "summary.json").read_text())


def records(output):
    return [json.loads(file.read_text()) for file in sorted(output.glob("_cardfair/runs/*.json"))]


def visible_rows(output):
    """How many rows a reader finds now. Every file must be whole, and no row there twice."""
    keys = []
    for name in parts(output):
        table = pq.read_table(output / "results" / name, page_checksum_verification=True)
        keys += zip(table["source"].to_pylist(), table["row"].to_pylist(), strict=True)
    assert len(keys) == len(set(keys))
    return len(keys)


def assert_same(output, undisturbed):
    assert results(output).equals(results(undisturbed))
    assert summary(output) == summary(undisturbed)
    assert not [*output.glob("_cardfair/staging/*"), *output.rglob("*.tmp")]


def flip_a_bit(file, place=200):
    data = bytearray(file.read_bytes())
    data[place] ^= 1
    file.write_bytes(data)
