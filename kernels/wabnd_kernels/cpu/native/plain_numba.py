"""The same kernels through Numba's public API, for when our own driver fails. They take longer to compile and to load.

Numba is told of copies of the portable functions, since the driver may have registered the originals in this process.
"""

import functools
from collections.abc import Callable
from types import FunctionType
from typing import Any

import numba
import numpy as np
from numba import types
from numba.extending import NativeValue, overload, typeof_impl, unbox

from wabnd_kernels.cpu.native import cache
from wabnd_kernels.cpu.native.signatures import entry_signature
from wabnd_kernels.cpu.native.stand_ins import STAND_INS, body_of
from wabnd_kernels.cpu.native.units import is_inlined
from wabnd_kernels.cpu.packing import Packed
from wabnd_kernels.cpu.structs import WORD, StructType
from wabnd_kernels.portable import PORTABLE_FUNCTIONS

Function = Callable[..., Any]
HELPERS = dict.fromkeys([*PORTABLE_FUNCTIONS, *STAND_INS])


@typeof_impl.register(Packed)
def _type_of(packed: Packed, context: Any) -> StructType:
    return StructType(type(packed.source))


@unbox(StructType)
def _address_of(struct_type: StructType, packed: Any, unboxing: Any) -> Any:
    address = unboxing.pyapi.object_getattr_string(packed, "address")
    word = unboxing.unbox(types.int64, address).value
    unboxing.pyapi.decref(address)
    return NativeValue(unboxing.builder.inttoptr(word, WORD.as_pointer()))


@functools.cache
def _copy(function: Function) -> Function:
    """One that calls the twins of its helpers."""
    names = {
        name: _twin(value) if isinstance(value, FunctionType) and value in HELPERS else value
        for name, value in function.__globals__.items()
    }
    return FunctionType(function.__code__, names, function.__name__)


@functools.cache
def _twin(function: Function) -> Function:
    """What compiled code calls in its place."""
    twin = FunctionType(function.__code__, {}, function.__name__)
    options = {"error_model": "numpy", "forceinline": is_inlined(STAND_INS.get(function, function))}
    overload(twin, jit_options=options, strict=False)(lambda *kinds: _copy(body_of(function, kinds)))
    return twin


@functools.cache
def compiled(function: Function) -> Any:
    """Raises whatever Numba raises."""
    if numba.config.DISABLE_JIT:
        raise RuntimeError("NUMBA_DISABLE_JIT is set")
    entry, signature = _copy.__wrapped__(function), entry_signature(function)
    # Numba's cache sees changes to the entry's own file alone, but it keeps each name apart.
    entry.__qualname__ = f"{function.__name__}_{cache.digest()}"
    try:
        return numba.njit(signature, nogil=True, error_model="numpy", cache=bool(cache.folders()))(entry)
    except Exception:  # Its cache raises if no folder can be written, the disk is full, or a file is damaged.
        return numba.njit(signature, nogil=True, error_model="numpy")(entry)


def _writable(value: Any) -> Any:
    """To Numba, a read-only array is of another type. Kernels only read those, so a copy does as well."""
    if isinstance(value, tuple):
        return type(value)(*map(_writable, value))
    return value.copy() if isinstance(value, np.ndarray) and not value.flags.writeable else value


def bind(function: Function, *leading: Any) -> Callable[..., float]:
    call = functools.partial(compiled(function), *map(_writable, leading))
    return lambda *others: call(*map(_writable, others))
