"""How much of the host's memory a run may plan on."""

import contextlib
import os
from pathlib import Path

ASSUMED_BYTES = 8 << 30


def usable_bytes() -> int:
    """Half of the machine's memory, or of its container's."""
    installed = ASSUMED_BYTES
    with contextlib.suppress(AttributeError, OSError, ValueError):
        installed = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    with contextlib.suppress(OSError, ValueError):
        installed = min(installed, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return installed // 2
