"""Damaged input gets a result or a message: no other exception, and no hang."""

import contextlib
import random

import pytest

from pipeline._errors import PipelineError
from pipeline._tables.importers.formats import read_instances
from pipeline._tables.importers.instance import Remarks
from pipeline._tables.reading.choices import Reading

ROUNDS = 60
PIECES = [
    *(b'"', b",", b";", b"\t", b" ", b"\n", b"\r", b"\0", b"\xff", b"\xef\xbb\xbf", b"[", b"]"),
    *(b"{", b"}", b":", b"-", b".", b"e9999", b"9" * 30, b"9" * 5000, b"Total", b"mean", b"Gi"),
    *(b"null", b"true", b"\\ud800", "²".encode(), "٣".encode(), b"size", b"0", b"1", b"'", b"m"),
]
EXTRAS = "--quantity-column", "n", "--value-column", "v", "--allowed-column", "on"
TABLES = [
    (b'Jobs\nname,size,n,v,on\na,1.5,2,3,x\n"b, c",2,1,0,"x;y"\nd,7,0,1,\nTotal,10.5,,,\n', EXTRAS),
    (b"job;size (h)\na;1:30:00\nb;1,5 h\nc;PT1H\n;3\n", ()),
    (b"a\t512Mi\nb\t2 GB\n", ("--size-column", 2)),
    (
        b'[{"name": "a", "size": 1.5, "n": 1, "v": 2, "on": ["x"]}, {"size": 2, "n": 2, "v": 1}]',
        EXTRAS,
    ),
    (b'{"size": 1, "id": [1, {}]}\n{"size": "2"}\n', ()),
    (b'{"a": 1, "b": 2e3}', ()),
    (b"# jobs\nNAME   ID   SIZE\n----   --   ----\n./a b       500m\n.      7    0\n", ()),
    (b"| name | size |\n|--|--:|\n| a | 50% |\n|   | 0 |\n\n(2 rows)\nby me\n", ()),
]
INSTANCES = [
    b"2\n t \n 100.0 2 1\n36.6\n26.8\n u 1\n 150 1 1\n98\n",
    b"2\n10\n7 2\n4 1\n",
    b"'A'\n1\n10\n6 2\n",
    b"2\n2\n15000000\n20000000\n12000000 50000000\n13000000 60000000\n",
    b'{"sizes": [1, 2], "capacity": 3, "m": 2, "values": [1, 2], "knapsack_names": ["x", "y"], '
    b'"allowed_knapsacks": [null, [0, "y"]]}\n{"sizes": ["1GB"], "capacities": ["2GB"]}',
    b"id,sizes,capacities,item_names,allowed_knapsacks\na,[1 2],[3],['x' 'y'],\"[None, [0]]\"\n",
]


def damaged(content, seed):
    generator = random.Random(seed)
    for _ in range(generator.randint(1, 4)):
        start = generator.randrange(len(content) + 1)
        piece = generator.choice([b"", content[start:][:20], *generator.sample(PIECES, 4)])
        content = content[:start] + piece + content[start + generator.choice([0, 0, 1, 3, 20]) :]
    return content


@pytest.mark.parametrize("sample", range(len(TABLES)))
def test_tables(tables, sample):
    (content, flags), read = TABLES[sample], 0
    knapsacks = b"name,capacity,m,label\nx,5,2,a\ny,6,1,\n"
    flags = (*flags, "--knapsack-file", "k") if flags == EXTRAS else flags
    for seed in range(ROUNDS):
        files = {"a": damaged(content, seed), "k": knapsacks}
        files["k"] = knapsacks if seed % 4 else damaged(knapsacks, seed)
        with contextlib.suppress(PipelineError):
            opened = tables("a", *flags, files=files)
            opened.fleet()
            read += sum(len(b.sizes) for items in opened.items() for b in items.batches(rows=True))
    assert read


@pytest.mark.parametrize("sample", range(len(INSTANCES)))
def test_instances(tmp_path, sample):
    path, read = tmp_path / "a", 0
    for seed in range(ROUNDS):
        path.write_bytes(damaged(INSTANCES[sample], seed))
        with contextlib.suppress(PipelineError):
            read += len(list(read_instances([str(path)], None, Reading(), Remarks())))
    assert read
