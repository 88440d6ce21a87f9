"""Optimise a kernel once, as part of each entry that calls it, and keep only the entry's code.

Left to itself, Numba optimises every function with all its callees and turns them into machine
code, so that an inner loop is compiled again at each level above it. Python never calls an inner
kernel, so its own machine code is never used. Skipping that needs Numba's internals, and is done
only for the versions that we have tested. Others compile more slowly, to the same effect.
"""

from typing import Any

import numba

TESTED_SERIES = "0.68"
TESTED = numba.__version__.startswith(f"{TESTED_SERIES}.")
INNER: dict[str, Any] = {}  # further flags for a kernel that only other kernels call


def trimmed(result: Any) -> Any:
    """An entry without what only a compiled caller would need, which is most of its time to load.

    That is its LLVM code, for which a list of its symbols stands, and its callees' environments.
    """
    if not TESTED:
        return result._reduce()
    from llvmlite.binding import parse_assembly

    names = result.fndesc.llvm_func_name, result.fndesc.llvm_cpython_wrapper_name
    symbols = "".join(f'define void @"{name}"() {{ ret void }}\n' for name in names)
    result.library._shared_module = parse_assembly(symbols)
    return *result._replace(type_annotation=None)._reduce()[:-1], ()


if TESTED:
    from numba.core.codegen import JITCodeLibrary
    from numba.core.compiler import Compiler

    class _Unlinked:
        """Stands in for the code generator, which would look for the kernel's machine code."""

        def __init__(self, codegen: Any) -> None:
            self._codegen = codegen

        def __getattr__(self, name: str) -> Any:
            return getattr(self._codegen, name)

        def set_env(self, *_: Any) -> None:
            pass

    class _Library(JITCodeLibrary):
        """Holds LLVM code for callers to link, and never machine code."""

        @property
        def codegen(self) -> Any:
            return _Unlinked(self._codegen)

        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            self._finalized = True

    class _Compiler(Compiler):
        def __init__(self, typing: Any, target: Any, _: Any, *rest: Any) -> None:
            super().__init__(typing, target, _Library(target.codegen(), "kernel"), *rest)

    INNER["pipeline_class"] = _Compiler
