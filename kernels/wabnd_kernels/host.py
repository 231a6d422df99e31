"""The host's cores and memory."""

import contextlib
import functools
import os
from pathlib import Path

ASSUMED_BYTES = 8 << 30


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def usable_bytes() -> int:
    """What chains or a model may take."""
    return installed_bytes() // 2


@functools.cache
def installed_bytes() -> int:
    """The machine's memory, or its container's."""
    installed = ASSUMED_BYTES
    with contextlib.suppress(AttributeError, OSError, ValueError):
        installed = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    with contextlib.suppress(OSError, ValueError):
        installed = min(installed, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return installed
