"""Find our columns in a file, and in the keys of its hive-style folders."""

import re
from urllib.parse import unquote

import pyarrow as pa

from cardfair._interface import Layout, Settings, find_layout


class Unreadable(Exception):
    """A file cannot be read as instances; the message says why."""


def layout_of(schema: pa.Schema, path: str, settings: Settings, names: bool) -> Layout:
    keys = re.findall(r"/([^/=]+)=([^/]*)(?=/)", path) if "=" in path else []
    try:
        return find_layout(schema, settings, _advice, {k: unquote(v) for k, v in keys}, names)
    except ValueError as fault:
        raise Unreadable(str(fault)) from None


def _advice(ours: str) -> str:
    advice = f"Name it with --{ours.replace('_', '-')}-column, or under [columns] in a workflow"
    if ours in ("capacities", "m"):
        advice += "; or give all rows --knapsacks and --capacity, or --capacities"
        advice += ". Only --goal fewest takes a capacity alone"
    return advice
