"""Why our driver could not compile a unit. It is kept on disk, so that later runs need not wait for the failure."""

import contextlib

from wabnd_kernels.cpu.native import cache

CRASHED = "the compiler ended with status"
LONGEST_REASON = 200


def reason_for(error: Exception) -> str:
    return " ".join(f"{type(error).__name__}: {error}".split())[:LONGEST_REASON]


def _record(unit: str) -> str:
    """Another version of Numba gets another try."""
    from importlib import metadata

    with contextlib.suppress(metadata.PackageNotFoundError):
        return f"failed-{unit}-{metadata.version('numba')}"
    return f"failed-{unit}"


def remember(unit: str, reason: str) -> None:
    """But not a crash, or a want of memory, which may not come again."""
    if not reason.startswith((CRASHED, "MemoryError")):
        cache.write(_record(unit), reason.encode())


def recall(unit: str) -> str | None:
    return None if (reason := cache.read(_record(unit))) is None else reason.decode()
