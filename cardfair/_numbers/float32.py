"""Widen float32 so that its 0.1 is the float64 0.1."""

import numpy as np
from numpy.typing import NDArray

from cardfair._kernels.jit import Floats, entry

_POWERS = 10.0 ** np.arange(23)  # the powers of ten that float64 holds exactly


@entry("wide")
def _shortest(narrow: NDArray[np.float32], powers: Floats, wide: Floats) -> None:
    for i in range(len(narrow)):
        value = np.float64(narrow[i])
        wide[i] = np.nan
        if value < 2.0**24:
            for power in powers:
                decimal = np.rint(value * power) / power
                if np.float32(decimal) == narrow[i]:
                    wide[i] = decimal
                    break


def widen(narrow: NDArray[np.floating]) -> Floats:
    """Each float16 or float32 as the float64 of its shortest decimal form."""
    wide = np.full(len(narrow), np.nan)
    if narrow.dtype == np.float32:
        _shortest(np.ascontiguousarray(narrow), _POWERS, wide)  # type: ignore[arg-type]
    rest = np.isnan(wide)
    wide[rest] = narrow[rest].astype(str).astype(float)
    return wide
