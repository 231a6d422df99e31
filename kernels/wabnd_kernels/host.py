"""The host's cores and memory."""

import contextlib
import functools
import os
from collections.abc import Iterator
from pathlib import Path

ASSUMED_BYTES = 8 << 30


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def usable_bytes() -> int:
    """What chains or a model may take."""
    return installed_bytes() // 2


def _limit_files(root: Path) -> Iterator[Path]:
    """Of this process's control groups and their parents, in both of Linux's layouts. SLURM and Docker set these."""
    yield root / "sys/fs/cgroup/memory.max"
    with contextlib.suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            for folder in (Path(group.lstrip("/")), *Path(group.lstrip("/")).parents):
                if not controllers:
                    yield root / "sys/fs/cgroup" / folder / "memory.max"
                elif controllers == "memory":
                    yield root / "sys/fs/cgroup/memory" / folder / "memory.limit_in_bytes"


@functools.cache
def installed_bytes(root: Path = Path("/")) -> int:
    """The machine's memory, or as much of it as this process may have."""
    installed = ASSUMED_BYTES
    with contextlib.suppress(AttributeError, OSError, ValueError):
        installed = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    for path in _limit_files(root):
        with contextlib.suppress(OSError, ValueError):
            installed = min(installed, int(path.read_text()))
    return installed
