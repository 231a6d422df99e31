"""Portable functions as LLVM's intermediate code, through Numba.

`@njit` would optimise and emit each helper by itself, and again inside every caller, which takes five times as long.
Here Numba only types and lowers them. Nothing of Numba's is replaced: it learns of our functions, and no more.
"""

import functools
from collections.abc import Callable
from typing import Any

import numba
from numba import types
from numba.core import cgutils, codegen, compiler, typed_passes, untyped_passes
from numba.core.compiler_machinery import PassManager
from numba.core.registry import cpu_target
from numba.core.typing import templates
from numba.extending import lower_builtin

from wabnd_kernels.cpu.native.calling import ArrayKind, kinds_of
from wabnd_kernels.cpu.native.stand_ins import STAND_INS, body_of
from wabnd_kernels.cpu.native.units import CALLED_UNITS, UNIT_OF, symbol
from wabnd_kernels.cpu.structs import StructType
from wabnd_kernels.portable import PORTABLE_FUNCTIONS
from wabnd_kernels.state import Chain

CONTEXT = cpu_target.target_context
PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.IRProcessing,
    untyped_passes.ReconstructSSA,
    typed_passes.NopythonTypeInference,
    typed_passes.PreLowerStripPhis,
    typed_passes.NativeLowering,
    typed_passes.NoPythonBackend,
)
"""The others serve closures, `with`, literals, array expressions and memory, none of which a portable function has."""
INLINED = (".routines.", ".rules.proposals", ".rules.memory")
"""Routines pass tuples of arrays, at dozens of arguments a call. Most steps are a proposal and a look-up, no more."""


class Pipeline(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        manager = PassManager("portable")
        for step in PASSES:
            manager.add_pass(step)
        manager.finalize()
        return [manager]


class Lowered(codegen.JITCodeLibrary):
    """Keeps one function's code as text, with the libraries that it calls, and optimises nothing."""

    def __init__(self, name: str) -> None:
        super().__init__(CONTEXT.codegen(), name)
        self.texts: list[str] = []
        self.callees: list[Any] = []

    def add_ir_module(self, module: Any) -> None:
        self.texts.append(str(module))

    def add_linking_library(self, library: Any) -> None:
        self.callees.append(library)


def _flags(function: Callable[..., Any]) -> Any:
    flags = compiler.Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    flags.nrt = False  # Nothing here allocates, so no references are counted.
    flags.error_model = "numpy"
    flags.forceinline = any(part in function.__module__ for part in INLINED)
    return flags


@functools.cache
def lower(function: Callable[..., Any], argument_types: tuple[Any, ...], return_type: Any = None) -> Any:
    """Numba's result, whose `library` is a `Lowered`."""
    body = body_of(function, argument_types)
    library = Lowered(body.__name__)
    return compiler.compile_extra(
        cpu_target.typing_context, CONTEXT, body, argument_types, return_type, _flags(body), {}, library, Pipeline
    )


def numba_type(kind: Any) -> Any:
    """For one of `calling.kinds_of`, or an entry's return annotation."""
    if isinstance(kind, ArrayKind):
        return types.Array(numba.from_dtype(kind.dtype), kind.axes, "C")
    simple = {None: types.none, int: types.int64, float: types.float64, Chain: StructType(Chain)}
    return simple.get(kind) or types.BaseTuple.from_types([numba_type(field) for field in kinds_of(kind)], kind)


def entry_signature(function: Callable[..., Any]) -> Any:
    return numba_type(function.__annotations__["return"])(*map(numba_type, kinds_of(function)))


def _register(function: Callable[..., Any], signature_for: Callable[..., Any], emit_call: Callable[..., Any]) -> None:
    class Typer(templates.AbstractTemplate):
        key = function

        def generic(self, argument_types: tuple[Any, ...], keywords: Any) -> Any:
            return signature_for(tuple(map(types.unliteral, argument_types)))

    templates.infer_global(function, types.Function(Typer))
    lower_builtin(function, types.VarArg(types.Any))(emit_call)


def _register_helper(function: Callable[..., Any]) -> None:
    """It is lowered for its caller's argument types, and goes into its caller's unit."""

    def emit_call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        callee = lower(function, signature.args)
        context.add_linking_libs([callee.library])
        return context.call_internal(builder, callee.fndesc, signature, arguments)

    _register(function, lambda argument_types: lower(function, argument_types).signature, emit_call)


def _register_entry(function: Callable[..., Any]) -> None:
    """It is in another unit, and is called by its symbol."""

    def emit_call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        convention, types_ = context.call_conv, (signature.return_type, signature.args)
        callee = cgutils.get_or_insert_function(builder.module, convention.get_function_type(*types_), symbol(function))
        status, result = convention.call_function(builder, callee, *types_, arguments)
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return result

    _register(function, lambda argument_types: entry_signature(function), emit_call)


for _function in dict.fromkeys([*PORTABLE_FUNCTIONS, *STAND_INS]):
    (_register_entry if UNIT_OF.get(_function) in CALLED_UNITS else _register_helper)(_function)
