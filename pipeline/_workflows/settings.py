"""Every setting of a run, defined once for flags, workflow files and the Python API."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from decimal import Decimal, InvalidOperation
from typing import Any

from cardfair import _interface as library
from cardfair._interface import Options, nearest
from pipeline._errors import UsageError

FORMAT_VERSION = 3  # of an output's manifest and parts
WORKER_TIMEOUT = 60.0
KNAPSACK_KEYS = ("knapsacks", "capacity", "capacities")
# The format version in which each later setting came.
_SINCE = dict.fromkeys(("place_all", "balance", "objective", *KNAPSACK_KEYS), 2) | {"goal": 3}


def refuse_unknown(names: Iterable[str], known: Iterable[str], what: str) -> None:
    known = list(known)
    for name in names:
        if name not in known:
            raise UsageError(f"unknown {what} {name!r}{nearest(name, known)}")


def _setting(kind: type, metavar: str, text: str) -> Any:
    return field(default=None, metadata={"type": kind, "metavar": metavar, "help": text})


@dataclass(frozen=True)
class Cluster:
    """Where the work runs."""

    scheduler: str | None = _setting(str, "ADDRESS", "a running Dask scheduler")
    scheduler_file: str | None = _setting(str, "FILE", "a file that a Dask scheduler wrote")
    workers: int | None = _setting(int, "N", "size of a local cluster (default: one a core)")
    tls_ca_file: str | None = _setting(str, "FILE", "certificate of the TLS authority")
    tls_cert: str | None = _setting(str, "FILE", "this client's TLS certificate")
    tls_key: str | None = _setting(str, "FILE", "its key, unless the certificate file holds it")
    timeout: float | None = _setting(
        float,
        "SECONDS",
        "give up after this long without a scheduler (default: Dask's connect timeout, 30) "
        f"or without workers (default: {WORKER_TIMEOUT:g})",
    )

    PLACES = ("scheduler", "scheduler_file", "workers")

    def __post_init__(self) -> None:
        for setting in fields(self):
            value, kind = getattr(self, setting.name), setting.metadata["type"]
            if value is None:
                continue
            if kind is str and not (isinstance(value, str) and value):
                raise UsageError(f"{setting.name} must be text, not {value!r}")
            if kind is not str and not (type(value) in (int, kind) and 0 < value < math.inf):
                number = "whole number" if kind is int else "number"
                raise UsageError(f"{setting.name} must be a positive {number}, not {value!r}")
        if len(given := [name for name in self.PLACES if getattr(self, name)]) > 1:
            raise UsageError(f"give only one of {' and '.join(given)}")
        if any((self.tls_ca_file, self.tls_cert, self.tls_key)) and not (
            self.tls_ca_file and self.tls_cert
        ):
            raise UsageError("TLS needs both tls_ca_file and tls_cert")


@dataclass(frozen=True)
class Settings(library.Settings):
    """What decides the rows of a result, and the format version in which they are stored."""

    version: int = FORMAT_VERSION

    @staticmethod
    def of(solve: Mapping[str, Any], columns: Mapping[str, str] | None = None) -> "Settings":
        """From the keys of a workflow's [solve] and [columns]. None leaves a key at its default."""
        options = {key: value for key, value in solve.items() if value is not None}
        m, capacity, capacities = (options.pop(key, None) for key in KNAPSACK_KEYS)
        if isinstance(capacities, str | bytes) or not isinstance(capacities, Iterable | None):
            raise UsageError(f"capacities must be a list of numbers, not {capacities!r}")
        try:
            return Settings(
                Options(**options),
                dict(columns or {}),
                m,
                None if capacity is None else _capacity(capacity),
                None if capacities is None else tuple(map(_capacity, capacities)),
            )
        except ValueError as error:
            raise UsageError(str(error)) from None

    def to_json(self) -> dict[str, Any]:
        """The stored form. Two runs may share an output when theirs are equal."""
        stored = asdict(self.options)
        if self.options.improve != "exact":
            stored["time_limit"] = None
        stored |= {
            "knapsacks": self.knapsacks,
            "capacity": None if self.capacity is None else str(self.capacity),
            "capacities": self.capacities and list(map(str, self.capacities)),
            "columns": {ours: name for ours, name in sorted(self.columns.items()) if ours != name},
        }
        return {key: value for key, value in stored.items() if _SINCE.get(key, 1) <= self.version}

    @staticmethod
    def from_json(stored: Mapping[str, Any]) -> "Settings":
        solve = {key: value for key, value in stored.items() if key != "columns"}
        return replace(Settings.of(solve, stored["columns"]), version=format_version(stored))


def format_version(stored: Mapping[str, Any]) -> int:
    """Of an output, from its stored settings."""
    return max((_SINCE.get(key, 1) for key in stored), default=1)


def in_todays_form(stored: Mapping[str, Any]) -> dict[str, Any]:
    return replace(Settings.from_json(stored), version=FORMAT_VERSION).to_json() if stored else {}


def _capacity(given: Any) -> int | float | Decimal:
    """One form for equal numbers, however they were typed."""
    try:
        exact = Decimal(str(given))
    except InvalidOperation:
        exact = Decimal("NaN")
    if not exact.is_finite() or exact < 0 or abs(exact.adjusted()) > 1000:
        raise ValueError(f"a capacity must be a number, 0 or more, not {given!r}")
    if exact == int(exact):
        return int(exact)
    return float(exact) if Decimal(repr(float(exact))) == exact else exact
