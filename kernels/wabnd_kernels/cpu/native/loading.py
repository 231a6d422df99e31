"""Gets a unit's machine code from the cache or the compiler, and loads it, once in each process."""

import contextlib
import functools
import os
import threading
from collections.abc import Callable, Iterator
from typing import Any

from llvmlite import binding as llvm

from wabnd_kernels.cpu.native import cache, faults
from wabnd_kernels.cpu.native.calling import Entry, bind
from wabnd_kernels.cpu.native.units import CALLS, UNIT_OF, UNITS, symbol
from wabnd_kernels.timing import now

COMPILING = "Compiling CPU kernels. This happens once, and is outside any time limit."
NOT_CACHED = (
    "Warning: the compiled kernels cannot be saved, so the next run compiles again; "
    "make room on the disk, or set NUMBA_CACHE_DIR to a folder that can be written."
)

STANDING_IN = (
    "Warning: our own compiler was not used ({}). The kernels come from Numba's, which takes a minute or two the first "
    "time, outside any time limit."
)

_COMPILER_LOCK = threading.Lock()
_CODE: dict[str, bytes | str] = {}
"""By unit, or the reason why it has none."""


class CompileError(Exception):
    """A unit could not be compiled in either way. The message is the reason."""


def _is_known(unit: str) -> bool:
    if unit not in _CODE and (code := cache.read(unit) or faults.recall(unit)):
        _CODE[unit] = code
    return unit in _CODE


@functools.cache
def _entries(unit: str) -> dict[Callable[..., Any], Any]:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine()
    linker = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    for part in (unit, *CALLS.get(unit, ())):
        linker.add_object_file(llvm.ObjectFileRef.from_data(_CODE[part]))
    linker.finalize_object()
    entries = {function: Entry(linker.get_function_address(symbol(function))) for function in UNITS[unit]}
    linker.detach()  # The code must outlive every thread that runs it.
    return entries


def _bind(function: Callable[..., Any], *leading: Any) -> Callable[..., float]:
    return bind(_entries(UNIT_OF[function])[function], function, *leading)


def _parts(*units: str) -> list[str]:
    return [*dict.fromkeys(part for unit in units for part in (unit, *CALLS.get(unit, ())))]


def _fault(unit: str) -> str | None:
    """Why a known unit's machine code cannot be run, if it cannot."""
    if reasons := [code for part in _parts(unit) if isinstance(code := _CODE[part], str)]:
        return reasons[0]
    try:
        _entries(unit)
    except Exception as error:  # Another version of llvmlite may fail in any way.
        return faults.reason_for(error)
    return None


@functools.cache
def _plain_fault(unit: str) -> str | None:
    """Compiles a unit with Numba's own compiler, once in each process, and says why if that fails."""
    try:
        from wabnd_kernels.cpu.native import plain_numba

        for function in UNITS[unit]:
            plain_numba.compiled(function)
    except Exception as error:  # Another version of Numba may fail in any way.
        return faults.reason_for(error)
    return None


class Loader:
    """One engine's way to the machine code, with the seconds that it has waited for a compiler."""

    def __init__(self, cores: int, announce: Callable[[str], None]) -> None:
        self._cores, self._announce = cores, announce
        self.compile_seconds = 0.0
        self.driver_fault: str | None = None
        """Why Numba's own compiler stood in for ours, if it did."""
        self._binders: dict[str, Callable[..., Callable[..., float]]] = {}
        self._one_thread = threading.Lock()  # Threads that wait together must not each count the wait.

    def load(self, *units: str) -> None:
        """Raises CompileError."""
        with self._one_thread:
            units = tuple(unit for unit in units if unit not in self._binders)
            is_driver_off = os.environ.get("WABND_COMPILER") == "numba"
            if not is_driver_off and not all(map(_is_known, _parts(*units))):
                self._announce(COMPILING)
                with self._waiting():
                    self._compile([unit for unit in _parts(*units) if not _is_known(unit)])
            for unit in units:
                fault = "WABND_COMPILER is numba" if is_driver_off else _fault(unit)
                self._binders[unit] = _bind if fault is None else self._stand_in(unit, fault)

    @contextlib.contextmanager
    def _waiting(self) -> Iterator[None]:
        began = now()
        try:
            with _COMPILER_LOCK:
                yield
        finally:
            self.compile_seconds += now() - began

    def _compile(self, units: list[str]) -> None:
        from wabnd_kernels.cpu.native.building import build

        built = build(units, self._cores)
        _CODE.update(built)
        if [unit for unit, code in built if isinstance(code, bytes) and not cache.write(unit, code)]:
            self._announce(NOT_CACHED)
        for unit, code in built:
            if isinstance(code, str):
                faults.remember(unit, code)

    def _stand_in(self, unit: str, fault: str) -> Callable[..., Callable[..., float]]:
        if self.driver_fault is None:
            self.driver_fault = fault
            self._announce(STANDING_IN.format(fault))
        with self._waiting():
            if reason := _plain_fault(unit):
                raise CompileError(f"{fault}; then {reason}")
        from wabnd_kernels.cpu.native import plain_numba

        return plain_numba.bind

    def kernel(self, function: Callable[..., Any], *leading: Any) -> Callable[..., float]:
        """The function as machine code, with its first arguments given. Raises CompileError."""
        self.load(UNIT_OF[function])
        return self._binders[UNIT_OF[function]](function, *leading)
