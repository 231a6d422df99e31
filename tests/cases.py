"""Seeded instances and requests."""

import importlib

import numpy as np

import wabnd_gpu as wabnd
from tests import oracles
from wabnd_gpu.devices import open_device
from wabnd_gpu.files.designs import resolve_links
from wabnd_gpu.job import Job
from wabnd_gpu.options import Options
from wabnd_gpu.task import make_task


def random_instance(seed, nodes, *, shortest=1, longest=30, density=1.0, demand_density=0.7, ports=None):
    """Small whole numbers, so that ties abound. A hidden ring keeps the candidates connected."""
    random = np.random.default_rng(seed)
    lengths = random.integers(shortest, longest + 1, (nodes, nodes)).astype(float)
    is_candidate = random.random((nodes, nodes)) < density
    ring = random.permutation(nodes)
    is_candidate[ring, np.roll(ring, 1)] = is_candidate[np.roll(ring, 1), ring] = True
    lengths = np.triu(np.where(is_candidate, lengths, np.inf), 1)
    demands = random.integers(1, 20, (nodes, nodes)) * (random.random((nodes, nodes)) < demand_density)
    np.fill_diagonal(demands, 0)
    return wabnd.Instance.from_arrays(lengths + lengths.T, demands, ports=ports, zero_length="link")


def constrained_case(seed, nodes, density):
    """An instance and a request. The seed's low four bits switch on ports, require, forbid and survivable."""
    random = np.random.default_rng(seed)
    ports = [random.choice([None, 2, 3, 4]) for _ in range(nodes)] if seed & 1 else None
    instance = random_instance(
        seed, nodes, shortest=int(seed % 3 > 0), density=density, ports=ports, demand_density=random.choice([0.1, 0.8])
    )
    pairs = random.permutation(oracles.candidates(instance.lengths)).tolist()
    survivable = bool(seed & 8)
    return instance, {
        "links": nodes - 1 + survivable + int(random.integers(0, nodes // 3 + 1)),
        "degree": int(random.choice([3, 4])),
        "require": pairs[:2] if seed & 2 else [],
        "forbid": pairs[-2:] if seed & 4 else [],
        "survivable": survivable,
    }


def make_job(instance, *, links, degree=None, require=(), forbid=(), survivable=False, device="cpu", **options):
    required, forbidden = (resolve_links(pairs, instance, "links") for pairs in (require, forbid))
    task = make_task(instance, links, degree, required, forbidden, survivable)
    settings = Options(links=links, degree=degree, **{"seed": 1} | options)
    return Job(task, settings, open_device(device, settings.threads, print), None, 0.0, None)


def chain_designs(instance, method="anneal", **request):
    """Every chain's answer, where a Result has only the best."""

    job = make_job(instance, method=method, **request)
    return importlib.import_module(f"wabnd_gpu.methods.{method}").run(job).designs


def fingerprint(result):
    """Equal only for runs that made the same moves."""
    return np.round(result.chains.costs, 6).tolist(), result.links, result.moves, result.steps
