"""The cost of designs in float64, from the user's own numbers."""

from collections import defaultdict

import numpy as np

from wabnd_gpu.errors import DeviceError
from wabnd_gpu.problem import graphs
from wabnd_gpu.problem.built import Built
from wabnd_gpu.problem.request import Request
from wabnd_gpu.problem.roles import Flags
from wabnd_gpu.problem.sparse import PairValues
from wabnd_kernels.engine import Engine, EngineError, HostEngine
from wabnd_kernels.state import Floats, Int64s

MOST_DENSE_NODES = {"cpu": 2000, "numpy": 300}


def costs_over(lengths: Floats, demands: Floats, designs: Int64s, engine: Engine) -> Floats:
    """Costs of designs x links x 2."""
    try:
        return engine.evaluate_designs(lengths, demands, designs.astype(np.int32))
    except EngineError as error:
        raise DeviceError(f"The designs could not be evaluated, because {error}.") from None


def distances_over(lengths: Floats, is_transit: Flags, host: HostEngine) -> Floats:
    """By paths that pass only transit nodes."""
    if is_transit.all():
        return host.distances(lengths)
    distances, transit = lengths.copy(), np.flatnonzero(is_transit)
    if len(transit):
        distances[np.ix_(transit, transit)] = host.distances(lengths[np.ix_(transit, transit)])
    # First to the transit nodes, and then, over those, to the other end sites.
    for _ in range(2):
        for end in np.flatnonzero(~is_transit):
            doors = transit[np.isfinite(lengths[end, transit])]
            ways = (lengths[end, doors, None] + distances[doors]).min(axis=0, initial=np.inf)
            distances[end] = distances[:, end] = np.minimum(distances[end], ways)
    return distances


def path_lengths(built: Built, host: HostEngine) -> Floats:
    """Between the nodes of its instance's traffic."""
    count, nodes = built.roles.node_count, built.instance.traffic.nodes
    if not built.roles.is_plain or count > MOST_DENSE_NODES[host.name]:
        return built.distances
    return host.distances(PairValues(count, built.links, built.lengths).matrix)[np.ix_(nodes, nodes)]


def routing_costs(request: Request, designs: Int64s, engine: Engine) -> Floats:
    """Each with the upgrades that it has bought."""
    demands, costs = request.instance.demands, np.empty(len(designs))
    alike = defaultdict(list)
    for place, design in enumerate(designs):
        alike[request.bought(design).tobytes()].append(place)
    for places in alike.values():
        lengths = request.settled(designs[places[0]]).lengths
        if request.roles.is_plain:
            costs[places] = costs_over(lengths, demands, designs[places], engine)
        else:
            distinct = (graphs.as_links(graphs.built(design)) for design in designs[places])
            costs[places] = [
                Built(request.instance, request.roles, links, lengths[*links.T]).cost for links in distinct
            ]
    return costs


def costs_of(request: Request, designs: Int64s, engine: Engine) -> Floats:
    """What is minimised: under a routing price, their totals."""
    costs = routing_costs(request, designs, engine)
    if request.routing_price is None:
        return costs
    spends = [request.spend(graphs.built(design)) for design in designs]
    return spends + np.multiply(request.routing_price, costs, out=costs, where=np.isfinite(costs))
