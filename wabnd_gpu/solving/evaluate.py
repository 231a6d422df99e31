"""`evaluate`: the cost of given designs."""

from collections import defaultdict
from typing import Any

import numpy as np

from wabnd_gpu.checks import check_whole, gathered
from wabnd_gpu.engines.local import open_device
from wabnd_gpu.engines.pricing import price
from wabnd_gpu.errors import InfeasibleError, InputError
from wabnd_gpu.problem import graphs
from wabnd_gpu.problem.ids import separate_parts
from wabnd_gpu.problem.instance import Instance, check_instance
from wabnd_gpu.reading.designs import Tell, resolve_links
from wabnd_gpu.run.options import MAX_THREADS
from wabnd_gpu.solving.brevity import against_gpu_for_pricing
from wabnd_kernels.state import Int64s

NUMPY_IS_QUICKEST_UP_TO = 500


def evaluate(instance: Instance, designs: Any = None, *, device: str = "auto", threads: int | None = None) -> Any:
    """The cost of one design as a float, or of many as an array. A design that is not connected costs infinity.

    Args:
        instance: The network.
        designs: One design or a list of them. A design is a list of pairs of node ids, a Result, or a file of links.
            A NumPy integer array, of links x 2 or designs x links x 2, holds places in `instance.nodes` instead of ids.
            By default, the links that the input lists, or else all candidates.
        device: As for `solve`.
        threads: As for `solve`.
    """
    check_instance(instance)
    check_whole("threads", threads, 1, MAX_THREADS)
    if isinstance(designs := gathered(designs), list | tuple):
        designs = [*map(gathered, designs)]
    against_gpu = against_gpu_for_pricing(len(instance.nodes), len(designs) if _is_batch(designs) else 1, threads)
    engine = open_device(device, threads, lambda message: None, with_chains=False, against_gpu=against_gpu).engine
    if isinstance(designs, np.ndarray) and designs.ndim == 3 and designs.dtype.kind in "iu":
        return price(instance, _checked_numbers(designs, instance), engine)
    if not _is_batch(designs):
        return float(price(instance, design_links(instance, designs)[None], engine)[0])
    numbered = [design_links(instance, design) for design in designs]
    by_size = defaultdict(list)
    for place, links in enumerate(numbered):
        by_size[len(links)].append(place)
    costs = np.empty(len(numbered))
    for places in by_size.values():
        costs[places] = price(instance, np.array([numbered[place] for place in places]), engine)
    return costs


def _is_batch(designs: Any) -> bool:
    """A batch holds designs, where a design holds pairs of ids."""
    if isinstance(designs, np.ndarray):
        return designs.ndim == 3
    if not isinstance(designs, list | tuple):
        return False
    first = designs[0] if designs else None
    is_pair = isinstance(first, list | tuple | np.ndarray) and len(first) > 0 and np.isscalar(first[0])
    return not is_pair


def _checked_numbers(numbers: Any, instance: Instance) -> Int64s:
    if numbers.shape[-1] != 2 or (numbers.size and not 0 <= numbers.min() <= numbers.max() < len(instance.nodes)):
        raise InputError(
            f"An array of links must hold pairs of node numbers from 0 to {len(instance.nodes) - 1}; correct it."
        )
    return np.asarray(numbers)


def design_links(instance: Instance, design: Any, tell: Tell | None = None) -> Int64s:
    if design is None:
        return instance.listed_links if len(instance.listed_links) else graphs.finite_pairs(instance.lengths)
    if isinstance(design, np.ndarray) and design.ndim == 2 and design.dtype.kind in "iu":
        return graphs.as_links(_checked_numbers(design, instance))
    return resolve_links(design, instance, "design", tell)


def check_connected(instance: Instance, links: Int64s) -> None:
    labels = graphs.components(len(instance.nodes), links)
    if labels.any():
        raise InfeasibleError(f"The design has no cost, as its links form {separate_parts(instance.nodes, labels)}.")


def quickest_device(instance: Instance, device: str) -> str:
    """NumPy prices one small design in less time than another engine takes to load."""
    return "numpy" if device == "auto" and len(instance.nodes) <= NUMPY_IS_QUICKEST_UP_TO else device
