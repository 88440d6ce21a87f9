"""Workflow files."""

import os
import re
import tomllib
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from cardfair._interface import COLUMNS, Options
from pipeline._errors import UsageError
from pipeline._files.location import Location, is_url
from pipeline._workflows.request import Request
from pipeline._workflows.settings import KNAPSACK_KEYS, Cluster, Settings, refuse_unknown

_SECTIONS = {
    "solve": [*(setting.name for setting in fields(Options)), *KNAPSACK_KEYS],
    "columns": list(COLUMNS),
    "cluster": [setting.name for setting in fields(Cluster)],
    "schedule": ["cron"],
}
_PATHS = ["input", "output"]
_PATHS += [f"cluster.{s.name}" for s in fields(Cluster) if s.metadata["metavar"] == "FILE"]
_CAPACITIES = {"solve.capacity", "solve.capacities"}
_LARGEST = 1 << 22  # bytes
_KEYS = ["input", "output", "prune"]
_KEYS += [f"{section}.{key}" for section, keys in _SECTIONS.items() for key in keys]


@dataclass
class Workflow:
    """Settings by their dotted keys, such as "solve.method"."""

    values: dict[str, Any] = field(default_factory=dict)

    def section(self, name: str) -> dict[str, Any]:
        keys = (key for key in _SECTIONS[name] if f"{name}.{key}" in self.values)
        return {key: self.values[f"{name}.{key}"] for key in keys}

    def override(self, values: Mapping[str, Any]) -> None:
        """None overrides nothing. Naming a cluster or capacities replaces the file's."""
        given = {key: value for key, value in values.items() if value is not None}
        places = {f"cluster.{name}" for name in Cluster.PLACES}
        for key in places if places & given.keys() else ():
            self.values.pop(key, None)
        if "solve.capacities" in given:
            self.values.pop("solve.knapsacks", None)
        for key in _CAPACITIES if _CAPACITIES & given.keys() else ():
            self.values.pop(key, None)
        self.values |= given

    def request(self, overwrite: bool = False, repair: bool = False) -> Request:
        solve = self.section("solve")
        if "columns.values" in self.values:  # naming the values asks for them
            solve.setdefault("objective", "value")
        return Request(
            Location(self.values["input"]),
            Location(self.values["output"]),
            Settings.of(solve, self.section("columns")),
            Cluster(**self.section("cluster")),
            overwrite=overwrite,
            prune=self.values.get("prune", False),
            repair=repair,
        )


def read_workflow(path: str | os.PathLike[str]) -> Workflow:
    try:
        with open(path, "rb") as file:
            document = _parse(_decode(file.read(_LARGEST + 1)))
        folder = os.path.realpath(os.path.dirname(path))  # so that .. means what it does to cd -P
        workflow = Workflow(_checked(document, folder))
        workflow.request()
    except OSError as error:
        raise UsageError(f"cannot read the workflow {path}: {error.strerror}") from None
    except UnicodeDecodeError as error:
        line = error.object[: error.start].count(b"\n") + 1
        raise UsageError(f"{path}, line {line}: this is not UTF-8; save it as UTF-8") from None
    except UsageError as error:
        raise UsageError(f"{path}: {error}") from None
    return workflow


def _decode(data: bytes) -> str:
    if len(data) > _LARGEST:
        raise UsageError(f"a workflow may have {_LARGEST >> 20} MiB at most")
    text = data.decode("utf-16" if data.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise UsageError("its brackets are nested too deeply; the limit is a few hundred") from None
    except ValueError as error:
        place = re.search(r"line (\d+), column (\d+)", str(error))
        found = text.split("\n")[int(place[1]) - 1][int(place[2]) - 1 :][:1] if place else ""
        if not found.isascii():  # pasted from a page, and hard to see
            name = unicodedata.name(found, ascii(found)).lower()
            raise UsageError(f"{error}: retype the {name} there") from None
        raise UsageError(str(error)) from None


def _checked(document: dict[str, Any], folder: str) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for name, value in document.items():
        if isinstance(value, dict):
            refuse_unknown([name], _SECTIONS, "section")
            values |= {f"{name}.{key}": member for key, member in value.items()}
        else:
            values[name] = value
    for key in values:
        elsewhere = [known for known in _KEYS if known.split(".")[-1] == key.split(".")[-1]]
        refuse_unknown([key], elsewhere or _KEYS, "key")
    for key in ("input", "output"):
        if key not in values:
            raise UsageError(f"the key {key!r} is missing")
    for key in values.keys() & {"prune", "solve.fill", "solve.place_all", "solve.balance"}:
        if not isinstance(values[key], bool):
            raise UsageError(f"{key} must be true or false, not {values[key]!r}")
    for key in values.keys() & {*_PATHS, "schedule.cron"}:
        if not isinstance(values[key], str) or not values[key] or "\0" in values[key]:
            raise UsageError(f"{key} must be text in quotes, not {values[key]!r}")
        if key in _PATHS and not is_url(values[key]):
            values[key] = os.path.join(folder, os.path.expanduser(values[key]))
    return values
