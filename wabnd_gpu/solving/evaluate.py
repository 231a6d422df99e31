"""`evaluate`: the cost of given designs."""

from collections import defaultdict
from typing import Any

import numpy as np

from wabnd_gpu.checks import check_whole, gathered
from wabnd_gpu.engines.evaluation import costs_over
from wabnd_gpu.engines.local import open_device
from wabnd_gpu.errors import InfeasibleError, InputError, listing, option
from wabnd_gpu.problem import graphs
from wabnd_gpu.problem.ids import link_names, separate_parts
from wabnd_gpu.problem.instance import Instance, check_instance
from wabnd_gpu.problem.upgrades import doubled, with_lengths_of
from wabnd_gpu.reading.designs import Tell, resolve_links
from wabnd_gpu.run.options import MAX_THREADS
from wabnd_gpu.solving.brevity import against_gpu_for_evaluation
from wabnd_kernels.engine import Engine
from wabnd_kernels.state import Floats, Int64s

NUMPY_IS_QUICKEST_UP_TO = 500


def evaluate(instance: Instance, designs: Any = None, *, device: str = "auto", threads: int | None = None) -> Any:
    """The cost of one design as a float, or of many as an array. A design that is not connected costs infinity.

    Args:
        instance: The network.
        designs: One design or a list of them. A design is a list of pairs of node ids, a Result, or a file of links.
            A NumPy integer array, of links x 2 or designs x links x 2, holds places in `instance.nodes` instead of ids.
            By default, the links that the input lists, or else all candidates. Where a listed link's pair has an offer
            too, the listed link is meant, unless a Result, its `links` or a file's row says that it is upgraded.
        device: As for `solve`.
        threads: As for `solve`.
    """
    check_instance(instance)
    if isinstance(designs := gathered(designs), list | tuple):
        designs = [*map(gathered, designs)]
    engine = evaluation_engine(instance, len(designs) if _is_batch(designs) else 1, device, threads)
    if isinstance(designs, np.ndarray) and designs.ndim == 3 and designs.dtype.kind in "iu":
        return _costs(instance, _checked_numbers(designs, instance), graphs.no_links(), engine)
    if not _is_batch(designs):
        return design_cost(instance, design_links(instance, designs), engine)
    numbered = [design_links(instance, design) for design in designs]
    alike = defaultdict(list)
    for place, links in enumerate(numbered):
        alike[len(links), doubled(links).tobytes()].append(place)
    costs = np.empty(len(numbered))
    for places in alike.values():
        group = np.array([numbered[place] for place in places])
        costs[places] = _costs(instance, group, doubled(group[0]), engine)
    return costs


def evaluation_engine(instance: Instance, design_count: int, device: str, threads: int | None) -> Engine:
    check_whole("threads", threads, 1, MAX_THREADS)
    against_gpu = against_gpu_for_evaluation(len(instance.nodes), design_count, threads)
    return open_device(device, threads, lambda message: None, with_annealers=False, against_gpu=against_gpu).engine


def design_cost(instance: Instance, links: Int64s, engine: Engine) -> float:
    return float(_costs(instance, links[None], doubled(links), engine)[0])


def _costs(instance: Instance, designs: Int64s, upgraded: Int64s, engine: Engine) -> Floats:
    """A listed link may be used even if it is no candidate."""
    lengths = with_lengths_of(instance.lengths_with_listed, instance.lengths, upgraded)
    if np.isinf(lengths).any() and len(barred := designs[np.isinf(lengths[designs[..., 0], designs[..., 1]])]):
        raise InputError(
            f"The design uses {listing(link_names(instance.nodes, graphs.as_links(barred)))}, "
            f"which the candidates do not hold; give the {option('candidates')} that it was made with."
        )
    return costs_over(lengths, instance.demands, designs, engine)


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
    """NumPy evaluates one small design in less time than another engine takes to load."""
    return "numpy" if device == "auto" and len(instance.nodes) <= NUMPY_IS_QUICKEST_UP_TO else device
