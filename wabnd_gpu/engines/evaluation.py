"""The cost of designs in float64, from the user's own numbers."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from wabnd_gpu.errors import DeviceError
from wabnd_gpu.problem import graphs
from wabnd_gpu.problem.built import Built
from wabnd_gpu.problem.request import Request
from wabnd_gpu.problem.roles import Flags
from wabnd_kernels.engine import Engine, EngineError, HostEngine
from wabnd_kernels.state import Floats, Int64s
from wabnd_kernels.timing import seconds_of

SLOW_SECONDS = 1.0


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


def _least_seconds(work: Callable[[], object]) -> float:
    """The lesser of two tries, since the first may import or allocate; or one, if it is slow."""
    seconds = seconds_of(work)
    return seconds if seconds > SLOW_SECONDS else min(seconds, seconds_of(work))


def checking_seconds(request: Request, design: Int64s, count: int, host: HostEngine) -> float:
    """What it will take to test and evaluate `count` designs like this one."""
    # Designs that differ in their upgrades, or have junctions or end sites, are evaluated one at a time.
    one_a_thread = np.tile(
        design, (1 if len(request.upgrades) or not request.roles.is_plain else min(host.threads, count), 1, 1)
    )
    evaluation = _least_seconds(lambda: costs_of(request, one_a_thread, host))
    return count * _least_seconds(lambda: request.fault(design)) + count / len(one_a_thread) * evaluation
