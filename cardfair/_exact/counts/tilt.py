"""Weigh the sizes so that fillings, drawn by their weight, use up the items on average.

A filling's chance goes with the exponential of its weight. Newton's method finds the weights, and
where no mixture of fillings uses up the items, they run off in a direction that shows it. These
floats only propose: whatever they rule out is worked out again in integers.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from cardfair._kernels.jit import Floats, Ints

RIDGE = 1e-6  # added to each variance, as fillings often lie in a plane
_MOST_TRIALS = 60


class Tilt(NamedTuple):
    weights: Floats  # by size
    means: Floats  # by capacity and size
    covariances: Floats  # by capacity, size and size
    entropy: float  # at least the log of the number of packings, so negative if there is none


def fit(fillings: list[Ints], supply: Ints, demand: Ints) -> Generator[int, None, Tilt]:
    """`fillings` and `supply` are by capacity."""
    columns = [np.ascontiguousarray(listed.T, float) for listed in fillings]
    work = sum(50_000 + 8 * listed.size for listed in fillings)
    best, step = _tilt(np.zeros(len(demand)), columns, supply, demand), None
    for _ in range(_MOST_TRIALS):
        yield work
        shortage = demand - supply @ best.means
        if step is None:
            curvature = np.tensordot(supply, best.covariances, 1) + RIDGE * np.eye(len(demand))
            step = np.linalg.lstsq(curvature, shortage, rcond=1e-14)[0]
        if best.entropy < -1 or step @ shortage < 1e-4:
            break
        trial = _tilt(best.weights + step, columns, supply, demand)
        best, step = (trial, None) if trial.entropy < best.entropy else (best, step / 4)
    return best


def _tilt(weights: Floats, columns: list[Floats], supply: Ints, demand: Ints) -> Tilt:
    means, covariances, entropy = [], [], -float(weights @ demand)
    # einsum, unlike BLAS, adds in the same order with any number of threads.
    for counts, knapsacks in zip(columns, supply, strict=True):
        logs = np.einsum("s,sf->f", weights, counts)
        chances = np.exp(np.maximum(logs - logs.max(), -100))
        entropy += knapsacks * (logs.max() + np.log(chances.sum()))
        chances /= chances.sum()
        means.append(np.einsum("sf,f->s", counts, chances))
        centred = counts - means[-1][:, None]
        covariances.append(np.einsum("sf,tf->st", centred * chances, centred))
    return Tilt(weights, np.array(means), np.array(covariances), entropy)
