"""What versions 1 and 2 lacked: teams, three kinds of move, and a setting for which moves are long."""

import numpy as np

from wabnd_gpu.search.checkpoints.archive import Contents
from wabnd_kernels.state import MOVE_NAMES, SWITCH

LONG_IN_EIGHTHS = 11


def _with_new_moves(saved: Contents) -> Contents:
    counts = saved["counts"]
    zeros = np.zeros((*counts.shape[:-2], len(MOVE_NAMES) - SWITCH, counts.shape[-1]), counts.dtype)
    return saved | {"counts": np.concatenate([counts, zeros], axis=-2)}


def upgraded_search(saved: Contents) -> Contents:
    return saved | {
        "problem": saved["problem"] | {"long_in_eighths": LONG_IN_EIGHTHS},
        "plan": saved["plan"] | {"team": 1},
        "batch": _with_new_moves(saved["batch"]),
        "waiting": [group | {"batch": _with_new_moves(group["batch"])} for group in saved.get("waiting", ())],
        "finished": saved["finished"] and _with_new_moves(saved["finished"]),
    }
