"""An entry's annotations as Numba's types."""

from collections.abc import Callable
from typing import Any

import numba
from numba import types

from wabnd_kernels.cpu.native.calling import ArrayKind, kinds_of
from wabnd_kernels.cpu.structs import StructType
from wabnd_kernels.state import Annealer


def _numba_type(kind: Any) -> Any:
    """For one of `calling.kinds_of`, or an entry's return annotation."""
    if isinstance(kind, ArrayKind):
        return types.Array(numba.from_dtype(kind.dtype), kind.axes, "C")
    simple = {None: types.none, int: types.int64, float: types.float64, Annealer: StructType(Annealer)}
    return simple.get(kind) or types.BaseTuple.from_types([_numba_type(field) for field in kinds_of(kind)], kind)


def entry_signature(function: Callable[..., Any]) -> Any:
    return _numba_type(function.__annotations__["return"])(*map(_numba_type, kinds_of(function)))
