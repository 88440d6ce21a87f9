"""A program written against a release keeps working.

`surface.json` lists what has been released. After adding to the surface on purpose, write it again
with `python -m tests.released.test_surface`, and see that the change only adds lines.
"""

import argparse
import dataclasses
import importlib
import inspect
import json
import pkgutil
from pathlib import Path

from pipeline._cli.main import COMMANDS

RELEASED = Path(__file__).with_name("surface.json")
MODULES = "cardfair", "cardfair.algorithms", "pipeline"
# These have gained a default, which no caller can notice. They must still keep their place.
ONCE_REQUIRED = {("solve", "capacities")}


def describe(thing):
    if inspect.isfunction(thing):
        for place, parameter in enumerate(inspect.signature(thing).parameters.values()):
            where = "keyword" if parameter.kind == parameter.KEYWORD_ONLY else f"place {place}"
            default = (
                "required" if parameter.default is parameter.empty else repr(parameter.default)
            )
            yield f"({parameter.name}: {where}, {default})"
            if (thing.__name__, parameter.name) in ONCE_REQUIRED:
                yield f"({parameter.name}: {where}, required)"
        return
    yield from (f" is a {base.__name__}" for base in thing.__mro__[:-1])
    fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
    names = {*vars(thing), *(field.name for field in fields)}
    yield from (f".{name}" for name in names if not name.startswith("_"))


def flags(command):
    parser = argparse.ArgumentParser(add_help=False)
    importlib.import_module(f"pipeline._cli.{command}_command").configure(parser)
    for place, action in enumerate(a for a in parser._actions if not a.option_strings):
        yield f"argument {place}: {action.metavar or action.dest}"
    for action in parser._actions:
        for flag in action.option_strings:
            yield f"{flag}{' VALUE' * (action.nargs != 0)}{' (required)' * action.required}"
            yield from (f"{flag} {choice}" for choice in action.choices or ())


def surface():
    lines = [f"cardfair {command} {flag}" for command in COMMANDS for flag in flags(command)]
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            lines += [f"{module.__name__}.{name}{fact}" for fact in describe(getattr(module, name))]
    return sorted(lines)


def test_nothing_released_has_gone_or_changed():
    assert set(json.loads(RELEASED.read_text())) - set(surface()) == set()


def test_nothing_is_public_by_accident():
    assert set(surface()) - set(json.loads(RELEASED.read_text())) == set()
    for package in map(importlib.import_module, ("cardfair", "pipeline")):
        for module in pkgutil.iter_modules(package.__path__):
            assert module.name[0] == "_" or f"{package.__name__}.{module.name}" in MODULES


if __name__ == "__main__":
    RELEASED.write_text(json.dumps(surface(), indent=0) + "\n")
