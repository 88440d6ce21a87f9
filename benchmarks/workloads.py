"""Seeded instances for the benchmarks of the exact stage, and processes to solve them in."""

import argparse
import importlib
import multiprocessing
import os
import zlib
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import cardfair
from benchmarks import shapes
from benchmarks.flags import sample_parser
from pipeline import _generate
from pipeline._generate import Instances, Span

TRIPLET_FILES = {60: "binpack5", 120: "binpack6", 249: "binpack7", 501: "binpack8"}


class Instance(NamedTuple):
    sizes: NDArray[Any]
    capacities: NDArray[Any]
    optimum: int | None


class Workloads:
    """Each workload has a random stream of its own, so leaving one out changes no other."""

    def __init__(self, seed: int, scale: float) -> None:
        self.seed, self.scale = seed, scale

    def _rng(self, *name: object) -> np.random.Generator:
        return np.random.default_rng([self.seed, zlib.crc32(repr(name).encode())])

    def _scaled(self, count: int) -> int:
        return max(1, round(count * self.scale))

    def mixed(self, count: int) -> list[Instance]:
        return _listed(_generate.mixed(self._rng("mixed"), self._scaled(count)))

    def shaped(self, count: int, shape: str, sizes: str, **ranges: Any) -> list[Instance]:
        drawn = shapes.draw(shape, sizes, self._scaled(count), self.seed, **ranges)
        return [Instance(*pair, None) for pair in drawn]

    def trace(self, count: int, public: Path) -> list[Instance]:
        drawn = shapes.trace(public, self._scaled(count), self.seed)
        return [Instance(*pair, None) for pair in drawn]

    def few_sizes_shaped(
        self, count: int, shape: str, largest: int, deep: bool = False
    ) -> list[Instance]:
        """A shape with 2 to 6 sizes, drawn anew each time. With `deep`, in that one's ranges."""
        rng, instances = self._rng("few sizes", shape, largest, deep), []
        m, each, _ = shapes.SHAPES["deep" if deep else shape]
        for model, capacities, _ in self.shaped(count, shape, "float", m=m, each=each):
            kinds = 1 + rng.choice(largest, rng.integers(2, 6, endpoint=True), replace=False)
            sizes = rng.choice(kinds, len(model))
            rooms = np.ceil(capacities / model.sum() * sizes.sum() - 1e-4).astype(np.int64)
            instances.append(Instance(sizes, rooms, None))
        return instances

    def few_large(self, count: int) -> list[Instance]:
        """Few unequal knapsacks with many large items each, and no slack."""
        return self.planted(count, 10**7, False, m=(2, 4), k=(8, 20))

    def planted(
        self,
        count: int,
        largest: int,
        equal: bool,
        slack: bool = False,
        m: Span = (5, 50),
        k: Span = (2, 8),
    ) -> list[Instance]:
        """With `slack`, 1 to m units of it in all. Workloads share their sequence of m and k."""
        counts, rng = self._rng("shapes"), self._rng("planted", largest, equal, slack, m, k)
        instances = []
        for place in range(self._scaled(count)):
            knapsacks = int(counts.integers(*m, endpoint=True))
            each = k[0] + place % (k[1] - k[0] + 1)
            instances += _listed(
                _generate.planted(
                    rng,
                    1,
                    m=(knapsacks, knapsacks),
                    k=(each, each),
                    sizes=(1, largest),
                    slack=(1, knapsacks) if slack else (0, 0),
                    equal=equal,
                )
            )
        return instances

    def few_sizes(self, count: int) -> list[Instance]:
        """Six distinct sizes to 10^6, 5 to 15 unequal knapsacks, k of 10 to 25, 0.01% of slack."""
        rng, instances = self._rng("few sizes"), []
        for _ in range(self._scaled(count)):
            m, k = rng.integers((5, 10), (15, 25), endpoint=True)
            sizes = rng.choice(rng.integers(1, 10**6, 6, endpoint=True), m * k)
            shares = rng.uniform(0.7, 1.3, m)
            capacities = np.ceil(shares / shares.sum() * sizes.sum() * 1.0001).astype(np.int64)
            instances.append(Instance(sizes, capacities, None))
        return instances

    def reduction(
        self, count: int, theorem: int, solvable: float, m: Span = (5, 50), target: int = 1000
    ) -> list[Instance]:
        family = {4: _generate.three_partition, 7: _generate.three_dimensional_matching}[theorem]
        rng = self._rng("reduction", theorem, solvable, m, target)
        return _listed(family(rng, self._scaled(count), m=m, target=target, solvable=solvable))

    def triplets(self, count: int, public: Path, items: int) -> list[Instance]:
        """Falkenauer's triplets, with their one decimal."""
        listed = _or_library(
            public / "orlib" / f"{TRIPLET_FILES[items]}.txt", self._rng("triplets", items)
        )
        instances = [Instance(sizes, np.full(m, capacity), 3) for sizes, capacity, m in listed]
        return instances[: self._scaled(count)]


def falkenauer(public: Path, rng: np.random.Generator) -> Iterator[tuple[NDArray[Any], float, int]]:
    """All 140, each with its capacity and its best-known number of bins."""
    for number in range(2, 9):
        yield from _or_library(public / "orlib" / f"binpack{number}.txt", rng)


def _or_library(path: Path, rng: np.random.Generator) -> Iterator[tuple[NDArray[Any], float, int]]:
    """The files list the items in solution order, so they are shuffled."""
    words = iter(path.read_text().split())
    for _ in range(int(next(words))):
        _name, capacity, n, m = (next(words) for _ in range(4))
        yield rng.permutation([float(next(words)) for _ in range(int(n))]), float(capacity), int(m)


def _listed(made: Instances) -> list[Instance]:
    known = made.known_optimum
    return [
        Instance(*pair, None if known is None else int(known[row]))
        for row, pair in enumerate(made.pairs())
    ]


def parser(description: str | None) -> argparse.ArgumentParser:
    made = sample_parser(description, processes=True)
    add = made.add_argument
    add("public", nargs="?", type=_public_folder, help="the folder with orlib/ and azure/")
    add("--only", default="", metavar="TEXT", help="only the rows whose name contains this")
    return made


def _public_folder(text: str) -> Path:
    for name in TRIPLET_FILES.values():
        if not Path(text, "orlib", f"{name}.txt").is_file():
            raise argparse.ArgumentTypeError(f"there is no orlib/{name}.txt in {text}")
    return Path(text)


def _prepare(also: Callable[[], None] | None) -> None:
    os.dup2(2, 1)  # HiGHS writes stray lines, which must not land in the table
    for sizes in ([1, 1, 3, 3, 4, 8], [0.1, 0.1, 0.3, 0.3, 0.4, 0.8]):
        cardfair.solve(sizes, [10 * sizes[0]] * 2)
    importlib.import_module("cardfair._exact.deepening")
    if also:
        also()


def warm_processes(count: int, also: Callable[[], None] | None = None) -> ProcessPoolExecutor:
    """Processes of one thread each, which import the solver before anything is timed."""
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    return ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _prepare, (also,))


def print_table(header: list[str], rows: Iterable[Iterable[str]]) -> None:
    """Markdown, a row as soon as it is measured."""
    print("| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|", flush=True)
    for row in rows:
        print("| " + " | ".join(row) + " |", flush=True)


def duration(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds >= 0.1 else f"{float(f'{seconds * 1000:.2g}'):g} ms"
