"""Opens what a run's chains will run on."""

import contextlib
import importlib.util
from collections.abc import Iterator
from typing import Any

from wabnd_gpu.engines.device import Announce, Device
from wabnd_gpu.engines.local import open_device, open_host
from wabnd_gpu.errors import DeviceError


@contextlib.contextmanager
def running_on(name: str, threads: int | None, cluster: Any, announce: Announce) -> Iterator[Device]:
    """A device here, or a cluster whose workers each open the device `name`."""
    if cluster is None:
        yield open_device(name, threads, announce)
        return
    if importlib.util.find_spec("distributed") is None:
        raise DeviceError("A cluster needs Dask; install the extra `cluster`, or run `pip install distributed`.")
    from wabnd_gpu.engines.cluster.connection import cluster_device

    with cluster_device(cluster, name, threads, open_host("auto", threads, announce)) as device:
        yield device
