"""What versions 1 to 4 lacked: upgrades, and the kinds of move that came after each of them."""

from dataclasses import replace

import numpy as np

from wabnd_gpu.problem import graphs
from wabnd_gpu.problem.instance import Instance
from wabnd_gpu.problem.upgrades import with_doubled
from wabnd_gpu.search.checkpoints.archive import Contents
from wabnd_kernels.state import MOVE_NAMES, Int64s


def _with_counts(saved: Contents) -> Contents:
    counts = saved["counts"]
    zeros = np.zeros((*counts.shape[:-2], len(MOVE_NAMES) - counts.shape[-2], counts.shape[-1]), counts.dtype)
    return saved | {"counts": np.concatenate([counts, zeros], axis=-2)}


def with_new_moves(saved: Contents) -> Contents:
    return saved | {
        "batch": _with_counts(saved["batch"]),
        "waiting": [group | {"batch": _with_counts(group["batch"])} for group in saved["waiting"]],
        "finished": saved["finished"] and _with_counts(saved["finished"]),
    }


def with_offers_built(instance: Instance, required: Int64s) -> tuple[Instance, Int64s]:
    """Such a run gave a required link the length of the offer on its pair, for nothing. It can only go on so."""
    if not (count := graphs.is_among(required, instance.offers).sum()):
        return instance, required
    note = (
        f"Required links that this run took to be upgraded already, at no price: {count:,}. "
        "An earlier release began it; solve again to have upgrades priced."
    )
    return replace(instance, notes=(*instance.notes, note)), with_doubled(required, instance.offers)
