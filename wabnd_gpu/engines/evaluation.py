"""The cost of designs in float64, from the user's own numbers."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from wabnd_gpu.errors import DeviceError
from wabnd_gpu.problem.request import Request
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


def costs_of(request: Request, designs: Int64s, engine: Engine) -> Floats:
    """Each with the upgrades that it has bought."""
    demands, costs = request.instance.demands, np.empty(len(designs))
    alike = defaultdict(list)
    for place, design in enumerate(designs):
        alike[request.bought(design).tobytes()].append(place)
    for places in alike.values():
        costs[places] = costs_over(request.settled(designs[places[0]]).lengths, demands, designs[places], engine)
    return costs


def _least_seconds(work: Callable[[], object]) -> float:
    """The lesser of two tries, since the first may import or allocate; or one, if it is slow."""
    seconds = seconds_of(work)
    return seconds if seconds > SLOW_SECONDS else min(seconds, seconds_of(work))


def checking_seconds(request: Request, design: Int64s, count: int, host: HostEngine) -> float:
    """What it will take to test and evaluate `count` designs like this one."""
    # Designs that differ in their upgrades are evaluated one at a time.
    one_a_thread = np.tile(design, (1 if len(request.upgrades) else min(host.threads, count), 1, 1))
    evaluation = _least_seconds(lambda: costs_of(request, one_a_thread, host))
    return count * _least_seconds(lambda: request.fault(design)) + count / len(one_a_thread) * evaluation
