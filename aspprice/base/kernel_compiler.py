"""Numba's compiler, less the work whose results kernels never use.

Numba optimizes every function and makes machine code of it, though a helper only ever runs as part of a kernel. It also
optimizes the wrapper that unpacks a kernel's arguments, which is often the larger of the two. Here the wrapper is
left as it is, and a helper is only simplified.

This builds on private parts of Numba. If those have changed, kernels get Numba's own compiler.
"""

from typing import Any

from numba.core import codegen, compiler, types

_PRIVATE_PARTS = ("_optimize_final_module", "_finalize_final_module", "_ensure_finalized")


def ignore_constants(dispatcher: Any) -> None:
    """Numba compiles a function again for each constant that a kernel passes. Inlining folds those anyway."""
    get_call_template = dispatcher.get_call_template

    def by_plain_types(arguments: Any, keywords: Any) -> Any:
        return get_call_template(tuple(map(types.unliteral, arguments)), keywords)

    dispatcher.get_call_template = by_plain_types


class KernelCompiler(compiler.Compiler):
    def compile_extra(self, function: Any) -> Any:
        if all(hasattr(codegen.JITCodeLibrary, name) for name in _PRIVATE_PARTS):
            library = _Helper if self.state.flags.no_cpython_wrapper else _Kernel
            self.state.library = library(self.state.targetctx.codegen(), function.__qualname__)
            self.state.library.enable_object_caching()
        return super().compile_extra(function)


class _Kernel(codegen.JITCodeLibrary):
    def add_ir_module(self, module: Any) -> None:
        if module.name == "wrapper":
            for function in module.functions:
                if not function.is_declaration:
                    function.attributes.add("noinline")
                    function.attributes.add("optnone")
        super().add_ir_module(module)


class _Helper(codegen.JITCodeLibrary):
    """Code that is only linked into kernels."""

    @property
    def codegen(self) -> Any:
        return _Unloaded(super().codegen)

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Unloaded:
    """The code generator, as code that is never loaded sees it: there is no memory to note its environment in."""

    def __init__(self, generator: Any) -> None:
        self._generator = generator

    def set_env(self, name: str, environment: Any) -> None:
        pass

    def __getattr__(self, name: str) -> Any:
        return getattr(self._generator, name)
