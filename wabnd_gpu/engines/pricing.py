"""The cost of designs in float64, from the user's own numbers."""

from collections.abc import Callable

import numpy as np

from wabnd_gpu.errors import DeviceError, InputError, listing
from wabnd_gpu.problem import graphs
from wabnd_gpu.problem.ids import link_names
from wabnd_gpu.problem.instance import Instance
from wabnd_gpu.problem.request import Request
from wabnd_kernels.engine import Engine, EngineError, HostEngine
from wabnd_kernels.state import Floats, Int64s
from wabnd_kernels.timing import seconds_of

SLOW_SECONDS = 1.0


def price(instance: Instance, designs: Int64s, engine: Engine) -> Floats:
    """Costs of designs x links x 2. A listed link may be used even if it is no candidate."""
    lengths = instance.lengths_with_listed
    if np.isinf(lengths).any() and len(barred := designs[np.isinf(lengths[designs[..., 0], designs[..., 1]])]):
        raise InputError(
            f"The design uses {listing(link_names(instance.nodes, graphs.as_links(barred)))}, "
            "which the candidates do not hold; give the --candidates that it was made with."
        )
    try:
        return engine.price_designs(lengths, instance.demands, designs.astype(np.int32))
    except EngineError as error:
        raise DeviceError(f"The designs could not be priced, because {error}.") from None


def _least_seconds(work: Callable[[], object]) -> float:
    """The lesser of two tries, since the first may import or allocate; or one, if it is slow."""
    seconds = seconds_of(work)
    return seconds if seconds > SLOW_SECONDS else min(seconds, seconds_of(work))


def checking_seconds(request: Request, design: Int64s, count: int, host: HostEngine) -> float:
    """What it will take to test and price `count` designs like this one."""
    one_a_thread = np.tile(design.astype(np.int32), (min(host.threads, count), 1, 1))
    pricing = _least_seconds(lambda: host.price_designs(request.lengths, request.instance.demands, one_a_thread))
    return count * _least_seconds(lambda: request.fault(design)) + count / len(one_a_thread) * pricing
