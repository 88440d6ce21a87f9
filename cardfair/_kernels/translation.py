"""Rewrite a kernel as Python that computes what its machine code would, on Python's own numbers.

Those are several times as quick as NumPy's scalars, and widen as Numba's do. Casts, views,
squares and `/` are rewritten here. For the rest, a kernel must keep to these rules:

- Arithmetic that is meant to wrap around is done in `np.uint64`, or ends in `np.int64`.
- An integer that may pass 2**53 goes through `float` before it is compared with a float.
- A float32 goes through `np.float64` before anything is computed from it alone.
- Python raises where machine code would go on, as on an index out of range, on a number too large
  for its array, or on `//` by zero. The call must then wait for the compiler.
"""

import ast
import functools
import itertools
import math
import threading
from collections.abc import Callable
from pathlib import Path
from types import FunctionType
from typing import Any

import numpy as np

_TURNS_A_TICK = 4096


class _Ticks(threading.local):
    handler: Callable[[], None]


# Translated loops call this thread's handler every so many turns. It may raise, to end the call.
ticks = _Ticks()


def _signed(bits: int) -> Callable[[Any], int]:
    half, mask = 1 << bits - 1, (1 << bits) - 1
    return lambda number: (int(number) + half & mask) - half


def _divide(top: float, bottom: float) -> float:
    try:
        return float(top) / bottom
    except ZeroDivisionError:
        return float(np.float64(top) / np.float64(bottom))


def _view(viewed: Any, kind: type[np.generic]) -> Any:
    seen = np.asarray(viewed).view(kind)
    return seen.data if seen.ndim else seen.item()


def _rounding(to_integer: Callable[[float], int]) -> Callable[[float], float]:
    return lambda x: math.copysign(to_integer(x), x) if abs(x) < 2.0**52 else x


_NUMPY: dict[str, Callable[..., Any]] = {
    "int64": _signed(64),
    "int32": _signed(32),
    "uint64": lambda number: np.uint64(int(number) & (1 << 64) - 1),
    "float64": float,
    "float32": lambda number: float(np.float32(number)),
    "rint": _rounding(round),
    "floor": _rounding(math.floor),
}
_HELPERS = {f"__{name}": helper for name, helper in _NUMPY.items()} | {
    "__divide": _divide,
    "__square": lambda number: number * number,  # which `pow` sometimes rounds otherwise
    "__view": _view,
    "__is_due": itertools.cycle([False] * (_TURNS_A_TICK - 1) + [True]).__next__,
    "__ticks": ticks,
}
_TICK = "if __is_due(): __ticks.handler()"


def _call(helper: str, *arguments: ast.expr) -> ast.Call:
    return ast.Call(ast.Name(f"__{helper}", ast.Load()), list(arguments), [])


def _numpy_name(node: ast.AST) -> str | None:
    match node:
        case ast.Call(ast.Attribute(ast.Name("np"), name)):
            return name
    return None


class _Rewriter(ast.NodeTransformer):
    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        match node:
            case ast.BinOp(top, ast.Div(), bottom):
                return _call("divide", top, bottom)
            case ast.BinOp(base, ast.Pow(), ast.Constant(2)):
                return _call("square", base)
        return node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        if (name := _numpy_name(node)) in _NUMPY:
            return _call(name, *node.args)
        if isinstance(node.func, ast.Attribute) and node.func.attr == "view":
            return _call("view", node.func.value, *node.args)
        return node

    def visit_Subscript(self, node: ast.Subscript) -> ast.AST:
        """Tables are lists of rows, so `a[i, j]` becomes `a[i][j]`."""
        found = self.visit(node.value)
        for index in node.slice.elts if isinstance(node.slice, ast.Tuple) else [node.slice]:
            # Such a cast only spares the compiler its test for a negative index.
            if isinstance(index, ast.Call) and _numpy_name(index) in ("uint64", "uint32"):
                index = index.args[0]
            found = ast.Subscript(found, self.visit(index), ast.Load())
        found.ctx = node.ctx
        return found

    def _visit_loop(self, node: ast.For | ast.While) -> ast.AST:
        self.generic_visit(node)
        node.body[:0] = ast.increment_lineno(ast.parse(_TICK), node.lineno - 1).body
        return node

    visit_For = visit_While = _visit_loop


@functools.cache
def _definitions(file: str) -> dict[int, ast.FunctionDef]:
    """By their first lines."""
    return {
        node.decorator_list[0].lineno if node.decorator_list else node.lineno: node
        for node in ast.parse(Path(file).read_bytes()).body
        if isinstance(node, ast.FunctionDef)
    }


@functools.cache
def _code(file: str, line: int) -> Any:
    definition = _definitions(file).pop(line)
    definition.body = [_Rewriter().visit(statement) for statement in definition.body]
    module = compile(ast.fix_missing_locations(ast.Module([definition], [])), file, "exec")
    return next(part for part in module.co_consts if hasattr(part, "co_code"))


_translating = threading.Lock()


@functools.cache
def translated(function: Any) -> Callable[..., Any]:
    """It takes memoryviews for arrays. Its callees are translated when it first calls them."""
    with _translating:
        code = _code(function.__code__.co_filename, function.__code__.co_firstlineno)
    names: dict[str, Any] = dict(_HELPERS)

    def on_first_call(name: str, callee: Any) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            stand_in = getattr(callee, "stand_in", None)
            names[name] = stand_in or translated(callee.py_func)
            return names[name](*arguments)

        return call

    for name in function.__globals__.keys() & code.co_names:
        value = function.__globals__[name]
        names[name] = value.data if isinstance(value, np.ndarray) else value
        if hasattr(value, "py_func"):
            names[name] = on_first_call(name, value)
    return FunctionType(code, names)
