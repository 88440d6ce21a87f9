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
# Further flags for an entry, and for a kernel that only other kernels call.
OUTER: dict[str, Any] = {}
INNER: dict[str, Any] = {}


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
    from llvmlite import binding as llvm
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

    class _EntryLibrary(JITCodeLibrary):
        """Most of our loops are short. Unrolling them, or a higher level, would gain next to
        nothing, and compiling would take a fifth longer."""

        def _passes(self, level: int) -> Any:
            tuning = llvm.create_pipeline_tuning_options(speed_level=level)
            tuning.loop_vectorization = True
            tuning.loop_unrolling = tuning.loop_interleaving = tuning.slp_vectorization = False
            return llvm.create_pass_builder(self._codegen._tm, tuning)

        def _optimize_functions(self, ll_module: Any) -> None:
            ll_module.data_layout = self._codegen._data_layout
            for function in ll_module.functions:
                if not function.is_declaration:
                    passes = self._passes(1)
                    passes.getFunctionPassManager().run(function, passes)

        def _optimize_final_module(self) -> None:
            passes = self._passes(2)
            passes.getModulePassManager().run(self._final_module, passes)

    class _InnerLibrary(_EntryLibrary):
        """Holds LLVM code for callers to link, and never machine code."""

        @property
        def codegen(self) -> Any:
            return _Unlinked(self._codegen)

        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            self._finalized = True

    def _compiler_into(kind: type[_EntryLibrary]) -> type[Compiler]:
        class _Compiler(Compiler):
            def __init__(self, typing: Any, target: Any, _: Any, *rest: Any) -> None:
                library = kind(target.codegen(), "kernel")
                library.enable_object_caching()
                super().__init__(typing, target, library, *rest)

        return _Compiler

    OUTER["pipeline_class"] = _compiler_into(_EntryLibrary)
    INNER["pipeline_class"] = _compiler_into(_InnerLibrary)
