"""What versions 1 to 3 lacked: budgets."""

import numpy as np

from wabnd_gpu.search.checkpoints.archive import Contents


def _with_account(batch: Contents) -> Contents:
    return batch | {name: np.zeros_like(batch["step"]) for name in ("link_count", "overspend", "rate")}


def with_budgets(saved: Contents) -> Contents:
    return saved | {
        "batch": _with_account(saved["batch"]),
        "waiting": [group | {"batch": _with_account(group["batch"])} for group in saved.get("waiting", ())],
    }
