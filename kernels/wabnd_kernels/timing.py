"""The one clock. `time.monotonic` will not do: on Windows before Python 3.13 it ticks only every 15.6 ms."""

import functools
import time
from collections.abc import Callable

TRUSTED_TICKS = 4


def now() -> float:
    """Seconds from some fixed moment."""
    return time.perf_counter()


def _tick() -> float:
    began = now()
    while (reading := now()) == began:
        pass
    return reading - began


@functools.cache
def least_trusted_seconds() -> float:
    """A few ticks of the clock. A shorter timing says little, and may be zero.

    The tick is measured, since a virtual machine's can be far coarser than the system says.
    """
    return TRUSTED_TICKS * min(_tick(), _tick())  # Other work may lengthen one.


def seconds_of(work: Callable[[], object]) -> float:
    """The mean time of a call, over as many as it takes for the clock to be trusted."""
    least, began, calls = least_trusted_seconds(), now(), 0
    while not calls or now() - began < least:
        work()
        calls += 1
    return (now() - began) / calls
