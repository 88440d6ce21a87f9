"""Every setting of a run, defined once for flags, workflow files and the Python API."""

import difflib
import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import Any

from cardfair._model.options import Options
from pipeline._errors import UsageError

COLUMNS = (
    "instance_id",
    "sizes",
    "capacities",
    "capacity",
    "m",
    "equal_capacity",
    "known_optimum",
)
WORKER_TIMEOUT = 60.0


def refuse_unknown(names: Iterable[str], known: Iterable[str], what: str) -> None:
    known = list(known)
    for name in names:
        if name not in known:
            nearest = difflib.get_close_matches(name.lower(), known, 1, 0)[0]
            raise UsageError(f"unknown {what} {name!r}; did you mean {nearest!r}?")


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
class Settings:
    """What decides the rows of a result."""

    options: Options = field(default_factory=Options)
    columns: Mapping[str, str] = field(default_factory=dict)  # our name: the archive's

    @staticmethod
    def of(options: Mapping[str, Any], columns: Mapping[str, str] | None = None) -> "Settings":
        columns = dict(columns or {})
        refuse_unknown(columns, COLUMNS, "column")
        for ours, theirs in columns.items():
            if not isinstance(theirs, str):
                raise UsageError(f"the column for {ours} must be a name, not {theirs!r}")
        try:
            return Settings(Options(**options), columns)
        except ValueError as error:
            raise UsageError(str(error)) from None

    def to_json(self) -> dict[str, Any]:
        """The stored form. Two runs may share an output when theirs are equal."""
        stored = asdict(self.options)
        if self.options.improve != "exact":
            stored["time_limit"] = None
        renamed = {ours: theirs for ours, theirs in sorted(self.columns.items()) if ours != theirs}
        return stored | {"columns": renamed}

    @staticmethod
    def from_json(stored: Mapping[str, Any]) -> "Settings":
        options = {f.name: stored[f.name] for f in fields(Options) if stored[f.name] is not None}
        return Settings.of(options, stored["columns"])
