"""Refuses work that cannot fit in the host's memory, before any of it is allocated."""

from wabnd_gpu.errors import InputError
from wabnd_kernels.host import installed_bytes

READING_BYTES_PER_PAIR = 50
SOLVING_BYTES_PER_PAIR = 100


def check_memory(needed: int, subject: str, fix: str) -> None:
    if needed > installed_bytes():
        raise InputError(
            f"{subject} need about {needed / 2**30:,.1f} GB of memory, "
            f"and this machine has {installed_bytes() / 2**30:,.1f} GB; {fix}."
        )


def check_pairs_fit(node_count: int, place: str, bytes_per_pair: int) -> None:
    check_memory(
        bytes_per_pair * node_count**2, f"{place}: {node_count:,} nodes", "use a larger machine, or merge nodes"
    )
