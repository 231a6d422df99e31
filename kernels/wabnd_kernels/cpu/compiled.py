"""Compiles the rules and the kernels, and caches the machine code."""

import contextlib
import functools
import hashlib
import threading
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numba
from numba import types
from numba.core import event
from numba.extending import overload

from wabnd_kernels.cpu import addition, minplus, panels, removal, undo_log
from wabnd_kernels.cpu.structs import TableType, chain_at, int64s_at
from wabnd_kernels.portable import PORTABLE_FUNCTIONS
from wabnd_kernels.reference import pricing as reference_pricing
from wabnd_kernels.rules import random
from wabnd_kernels.rules.annealing import advance, rebuild
from wabnd_kernels.rules.probes import probe_additions, probe_gains, probe_least_loss, probe_removals, probe_rises
from wabnd_kernels.state import Floats, Int32s

# Nothing here allocates, so Numba's reference counting is off.
OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
CHAIN_FUNCTIONS = (rebuild, advance, probe_gains, probe_least_loss, probe_additions, probe_removals, probe_rises)
PRICING = (
    addition.addition_gain,
    addition.apply_addition,
    removal.removal_loss,
    removal.apply_removal,
    undo_log.recompute_distances,
    undo_log.keep_distances,
    undo_log.undo_distances,
)
"""Each stands in for the function of its name in `reference.pricing`."""

uint64, int64 = numba.uint64, numba.int64


def _skip(state: int, count: int) -> Any:
    return int64(uint64(state) + uint64(count) * uint64(random.GOLDEN_GAMMA))


def _mix(state: int) -> Any:
    bits = uint64(state)
    bits = (bits ^ bits >> uint64(30)) * uint64(random.FIRST_MULTIPLIER)
    bits = (bits ^ bits >> uint64(27)) * uint64(random.SECOND_MULTIPLIER)
    return int64(bits ^ bits >> uint64(31))


def _compile_as(function: Callable[..., Any], choose: Callable[..., Callable[..., Any]]) -> None:
    """Have compiled calls to `function` run what `choose` returns for their argument types."""
    # Routines pass tuples of arrays, which cost dozens of arguments a call unless the call is inlined.
    options = {**OPTIONS, "no_cpython_wrapper": True, "forceinline": ".routines." in function.__module__}
    overload(function, jit_options=options, strict=False)(choose)


def _always(body: Callable[..., Any]) -> Callable[..., Callable[..., Any]]:
    return lambda *argument_types: body


def _register_new_functions() -> None:
    while PORTABLE_FUNCTIONS:
        function = PORTABLE_FUNCTIONS.pop()
        _compile_as(function, _always(function))


_register_new_functions()
for _function in PRICING:
    _compile_as(getattr(reference_pricing, _function.__name__), _always(_function))
_compile_as(random.skip, _always(_skip))
_compile_as(random.mix, _always(_mix))
_compile_as(
    minplus.relax_row,
    lambda *kinds: minplus.relax_int32_row if isinstance(kinds[0], TableType) else minplus.relax_float_row,
)


def _run_on_chain(number: int, chain_address: int, rows_address: int, count: int) -> None:
    """One entry point for all CHAIN_FUNCTIONS, so that what they share is compiled to machine code once."""
    chain, rows = chain_at(chain_address), int64s_at(rows_address)
    if number == 0:
        rebuild(chain)
    elif number == 1:
        advance(chain, rows, count)
    elif number == 2:
        probe_gains(chain, rows, count)
    elif number == 3:
        probe_least_loss(chain, rows, count)
    elif number == 4:
        probe_additions(chain, rows, count)
    elif number == 5:
        probe_removals(chain, rows, count)
    else:
        probe_rises(chain, rows, count)


def _close_floats(matrix: Floats, scratch: Int32s) -> None:
    minplus.close_floats(matrix, scratch)


def _gather_panel(matrix: Floats, panel: Floats, first: int) -> None:
    panels.gather_panel(matrix, panel, first)


def _relax_through_panel(matrix: Floats, panel: Floats, thread: int, threads: int) -> None:
    panels.relax_through_panel(matrix, panel, thread, threads)


def _price_designs(
    lengths: Floats, demands: Floats, designs: Int32s, costs: Floats, matrix: Floats, scratch: Int32s
) -> None:
    minplus.price_designs(lengths, demands, designs, costs, matrix, scratch)


@functools.cache
def _source_digest(*patterns: str) -> str:
    sources = sorted(source for pattern in patterns for source in Path(__file__).parent.parent.glob(pattern))
    text = b"".join(source.read_bytes() for source in sources) + str(numba.config.BOUNDSCHECK).encode()
    return hashlib.sha256(text).hexdigest()[:12]


class Kernel:
    """A function that is compiled, or read from the cache, when it is first wanted."""

    def __init__(self, function: Callable[..., Any], *argument_types: Any) -> None:
        # Numba's cache watches only the function's own file, so its name carries a digest of all the others.
        sources = ("state.py", "rules/*.py", "cpu/*.py", *["routines/*.py"] * (function.__module__ != __name__))
        function.__qualname__ += f"_{_source_digest(*sources)}"
        self._argument_types = argument_types
        self._dispatcher = numba.njit(nogil=True, **OPTIONS)(function)
        with contextlib.suppress(RuntimeError):  # Where no folder is writable, every process compiles.
            self._dispatcher.enable_caching()

    @functools.cached_property
    def call(self) -> Callable[..., Any]:
        self._dispatcher.compile(self._argument_types)
        self._dispatcher.disable_compile()
        return self._dispatcher  # type: ignore[no-any-return]


_MATRIX, _SCRATCH = types.float64[:, ::1], types.int32[:, ::1]
_INPUT = types.Array(types.float64, 2, "C", readonly=True)
run_on_chain = Kernel(_run_on_chain, int64, int64, int64, int64)
close_floats = Kernel(_close_floats, _MATRIX, _SCRATCH)
gather_panel = Kernel(_gather_panel, _MATRIX, _MATRIX, int64)
relax_through_panel = Kernel(_relax_through_panel, _MATRIX, _MATRIX, int64, int64)
price_designs = Kernel(_price_designs, _INPUT, _INPUT, types.int32[:, :, ::1], types.float64[::1], _MATRIX, _SCRATCH)


class _CompileWatch(event.Listener):  # type: ignore[misc]
    def __init__(self, announce: Callable[[], None]) -> None:
        self._announce = announce
        self.began: float | None = None

    def on_start(self, _: Any) -> None:
        if self.began is None:
            self.began = time.monotonic()
            self._announce()

    def on_end(self, _: Any) -> None:
        """Compilations nest, so the caller notes the end."""


_LOADING = threading.Lock()
_ROUTINE_KERNELS: dict[Callable[..., Any], Kernel] = {}


def _load(kernels: Sequence[Kernel], announce: Callable[[], None]) -> float:
    """If loading takes compiling, call `announce` first, and return the seconds that it took."""
    watch = _CompileWatch(announce)
    with event.install_listener("numba:compile", watch):
        for kernel in kernels:
            _ = kernel.call
    return 0.0 if watch.began is None else time.monotonic() - watch.began


def load_kernels(announce: Callable[[], None], with_chains: bool = True) -> float:
    with _LOADING:
        return _load(
            (price_designs, *(close_floats, gather_panel, relax_through_panel, run_on_chain) * with_chains), announce
        )


def load_routine(
    routine: Callable[..., Any], arguments: tuple[Any, ...], announce: Callable[[], None]
) -> tuple[Any, float]:
    with _LOADING:
        if routine not in _ROUTINE_KERNELS:
            _register_new_functions()
            _ROUTINE_KERNELS[routine] = Kernel(routine, *map(numba.typeof, arguments))
        seconds = _load([_ROUTINE_KERNELS[routine]], announce)
        return _ROUTINE_KERNELS[routine].call, seconds
