"""The cost of designs in float64, from the user's own numbers."""

import numpy as np

from wabnd_gpu.errors import DeviceError, InputError, listing
from wabnd_gpu.problem import graphs
from wabnd_gpu.problem.ids import link_names
from wabnd_gpu.problem.instance import Instance
from wabnd_kernels.engine import Engine, EngineError
from wabnd_kernels.state import Floats, Int64s


def price(instance: Instance, designs: Int64s, engine: Engine) -> Floats:
    """Costs of designs x links x 2. A listed link may be used even if it is no candidate."""
    lengths = instance.lengths
    u, v = instance.listed_links.T
    if (absent := np.isinf(lengths[u, v])).any():
        lengths = lengths.copy()
        lengths[u[absent], v[absent]] = lengths[v[absent], u[absent]] = instance.listed_lengths[absent]
    if np.isinf(lengths).any() and len(barred := designs[np.isinf(lengths[designs[..., 0], designs[..., 1]])]):
        raise InputError(
            f"The design uses {listing(link_names(instance.nodes, graphs.as_links(barred)))}, "
            "which the candidates do not hold; give the --candidates that it was made with."
        )
    try:
        return engine.price_designs(lengths, instance.demands, designs.astype(np.int32))
    except EngineError as error:
        raise DeviceError(f"The designs could not be priced, because {error}.") from None
