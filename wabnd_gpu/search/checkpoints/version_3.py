"""What versions 1 to 3 lacked: budgets, and the kinds of move that came after them."""

import numpy as np

from wabnd_gpu.search.checkpoints.archive import Contents
from wabnd_kernels.state import MOVE_NAMES


def _with_new_moves(saved: Contents) -> Contents:
    counts = saved["counts"]
    zeros = np.zeros((*counts.shape[:-2], len(MOVE_NAMES) - counts.shape[-2], counts.shape[-1]), counts.dtype)
    return saved | {"counts": np.concatenate([counts, zeros], axis=-2)}


def _upgraded_batch(saved: Contents) -> Contents:
    return _with_new_moves(saved) | {name: np.zeros_like(saved["step"]) for name in ("link_count", "overspend", "rate")}


def with_budgets(saved: Contents) -> Contents:
    return saved | {
        "batch": _upgraded_batch(saved["batch"]),
        "waiting": [group | {"batch": _upgraded_batch(group["batch"])} for group in saved.get("waiting", ())],
        "finished": saved["finished"] and _with_new_moves(saved["finished"]),
    }
