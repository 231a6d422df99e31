"""Builds a design from short links. It is quick, and fails only where the constraints are tight."""

import numpy as np

from wabnd_gpu.problem.request import Request
from wabnd_gpu.starts.augmenting import augment
from wabnd_gpu.starts.draft import Draft
from wabnd_kernels.state import Int64s


def skeleton(request: Request, pairs: Int64s, thin: bool) -> Draft | None:
    """The fewest links that are connected by as many routes as are asked. A thin one is close to a path."""
    draft = Draft(request, request.required)
    if thin:
        draft.connect(pairs, np.minimum(request.ports, 2))
    cover = draft.cover_cut_nodes if request.sites_may_fail else draft.cover_bridges
    if not draft.connect(pairs, request.ports) or (request.routes > 1 and not cover(pairs)):
        return None
    return draft


def complete(draft: Draft, pairs: Int64s) -> Int64s | None:
    """Bring a draft up to the link count, taking `pairs` in order."""
    draft.fill(pairs)
    augment(draft)
    return None if draft.request.fault(draft.design(), minds_soft=False) else draft.design()


def greedy_design(request: Request, pairs: Int64s) -> Int64s | None:
    """It may be over the budget."""
    for thin in (False, True):
        draft = skeleton(request, pairs, thin)
        if draft is not None and (design := complete(draft, pairs)) is not None:
            return design
    return None
