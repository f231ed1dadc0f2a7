"""A numba pipeline that does each piece of LLVM's work once.

numba optimizes every function three times and makes machine code of it, and does so again in
each caller into which it is inlined. Here a function that only kernels call stays as plain IR,
and each kernel is optimized once. These are overrides of numba's private methods: should one be
renamed, it is not called, and compiling is only slower.
"""

from typing import Any

import llvmlite.binding as llvm
from numba.core import codegen, compiler, types
from numba.core.datamodel import models
from numba.extending import register_model, typeof_impl

_DEFAULT_FLAGS = compiler.Flags().values()


class _KernelLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    """For code without reference counts, whose pruning is why numba takes two passes."""

    has_long_loops = True

    def _optimize_functions(self, _: Any) -> None:
        pass

    def _optimize_final_module(self) -> None:
        tuning = llvm.create_pipeline_tuning_options(speed_level=3)
        tuning.loop_vectorization = tuning.loop_unrolling = self.has_long_loops
        builder = llvm.create_pass_builder(self._codegen._tm, tuning)
        builder.getModulePassManager().run(self._final_module, builder)

    def add_llvm_module(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        super().add_llvm_module(module)


class _ShortLoopLibrary(_KernelLibrary):
    has_long_loops = False


class _InnerLibrary(_KernelLibrary):
    """Never becomes machine code of its own."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, _: str) -> int:
        return 0

    @property
    def codegen(self) -> Any:
        return _WithoutEnvironment(self._codegen)


class _WithoutEnvironment:
    """A code generator that does not look for a function's globals in the machine code."""

    def __init__(self, generator: Any) -> None:
        self._generator = generator

    def set_env(self, *_: Any) -> None:
        pass

    def __getattr__(self, name: str) -> Any:
        return getattr(self._generator, name)


class _QuickFlags(compiler.Flags):  # type: ignore[misc]
    """numba compares flags at every operator that it types, and reads them one by one to do so."""

    def values(self) -> dict[str, Any]:
        return {**_DEFAULT_FLAGS, **self._values}


class QuickCompiler(compiler.Compiler):  # type: ignore[misc]
    """Compiles a kernel that allocates nothing."""

    library_class: type[_KernelLibrary] = _KernelLibrary

    def compile_extra(self, function: Any) -> Any:
        """Compile into a library of our own."""
        self.state.flags = _QuickFlags(self.state.flags)
        if self.state.library is None:
            generator = self.state.targetctx.codegen()
            self.state.library = self.library_class(generator, function.__qualname__)
            self.state.library.enable_object_caching()
        return super().compile_extra(function)


class ShortLoopCompiler(QuickCompiler):
    """For loops of a few turns, which unrolling and vectorizing only slow down."""

    library_class = _ShortLoopLibrary


class InnerCompiler(QuickCompiler):
    """For functions that only kernels call."""

    library_class = _InnerLibrary


def widen_arguments(dispatcher: Any) -> None:
    """Compile a function once, and not for each constant and size of integer that it is given."""
    template_for = dispatcher.get_call_template

    def widened(kind: Any) -> Any:
        if isinstance(kind, types.Integer) and kind != types.uint64:
            return types.int64
        return types.boolean if isinstance(kind, types.Boolean) else kind

    dispatcher.get_call_template = lambda args, kws: template_for(tuple(map(widened, args)), kws)


class _Bundle(types.NamedTuple):  # type: ignore[misc]
    """A named tuple that is passed whole. numba would pass seven arguments for each array."""


@register_model(_Bundle)
class _BundleModel(models.TupleModel):  # type: ignore[misc]
    def get_argument_type(self) -> Any:
        return self.get_value_type()

    def as_argument(self, _: Any, value: Any) -> Any:
        return value

    def from_argument(self, _: Any, value: Any) -> Any:
        return value


def pass_whole(named_tuple: type) -> None:
    """Have kernels hand on a kind of named tuple as one argument."""

    def type_of(value: Any, context: Any) -> Any:
        return _Bundle([typeof_impl(part, context) for part in value], named_tuple)

    typeof_impl.register(named_tuple)(type_of)
