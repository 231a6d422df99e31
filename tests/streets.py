"""Seeded requests with junctions, end sites and a routing price beside all else, and their optima by brute force."""

import contextlib
import itertools
from dataclasses import replace

import networkx as nx
import numpy as np

import wabnd_gpu as wabnd
from tests import oracles
from tests.tiny import old_lengths, with_network

JUNCTIONS, ENDS, PRICE = 1, 2, 4


def sparse_instance(random, nodes, links, site_count, end_share=0.0, shortest=1):
    """A random tree and some more candidates, with whole numbers. Each of the sites has some demand."""
    order, lengths = random.permutation(nodes), np.where(np.eye(nodes), 0, np.inf)
    tree = [(order[place], order[random.integers(max(place - 3, 0), place)]) for place in range(1, nodes)]
    others = [*random.permutation([*itertools.combinations(range(nodes), 2)])]
    longest = random.choice([6, 60])
    for u, v in tree + others:
        if np.isfinite(lengths).sum() < nodes + 2 * links:
            lengths[u, v] = lengths[v, u] = random.integers(shortest, longest)
    sites, demands = random.permutation(nodes)[:site_count], np.zeros((nodes, nodes))
    demands[np.ix_(sites, sites)] = random.integers(1, 9, (site_count,) * 2) * (random.random((site_count,) * 2) < 0.5)
    for u, v in zip(sites[::2], np.roll(sites, -1)[::2], strict=True):
        demands[u, v] += 1
    prices = np.triu(random.integers(0, 60, (nodes, nodes)), 1) if random.random() < 0.5 else None
    return wabnd.Instance.from_arrays(
        lengths,
        demands * (1 - np.eye(nodes)),
        prices=None if prices is None else prices + prices.T,
        ports=[random.choice([None, None, 2, 3]) for _ in range(nodes)] if random.random() < 0.25 else None,
        transit=random.random(nodes) >= end_share,
        zero_length="link",
    )


def street_case(seed, nodes=None, links=None):
    """Its low bits give JUNCTIONS, ENDS and PRICE. Three seeds in four mix in the other constraints."""
    random = np.random.default_rng(seed)
    nodes = nodes or int(random.integers(4, 9))
    links = links or min(nodes + int(random.integers(1, 5)), 11, nodes * (nodes - 1) // 2)
    sites = int(random.integers(2, min(nodes, nodes // 4 + 4) + 1)) if seed & JUNCTIONS else nodes
    end_share = random.choice([0.15, 0.4]) * bool(seed & ENDS)
    instance = sparse_instance(random, nodes, links, sites, end_share, shortest=int(seed % 5 > 0))
    if seed & ENDS and seed & JUNCTIONS and random.random() < 0.3:
        instance = replace(instance, transit=~is_site(instance, {"junctions": True}))
    request = {"junctions": True} if seed & JUNCTIONS else {}
    request |= {"routing_price": float(random.choice([0, 0.05, 0.3, 2]))} if seed & PRICE else {}
    pairs = [*map(tuple, random.permutation(oracles.candidates(instance.lengths)).tolist())]
    if seed >> 3 & 3:
        instance = with_network(instance, random, listed := pairs[: random.choice([0, 2, links // 2, links - 2])], 0.4)
        request |= {"require": listed, "forbid": pairs[-1:] * (random.random() < 0.2)}
        request |= {"degree": 3} if random.random() < 0.3 else {}
        request |= [{}, {}, {"survivable": True}, {"site_survivable": True}][random.integers(4)]
    if random.random() < 0.4:
        request["links"] = int(random.integers(max(sites - 1, len(request.get("require", ()))), links + 1))
    if random.random() < 0.5 or not {"links", "routing_price"} & request.keys():
        prices = (instance.lengths if instance.prices is None else instance.prices)[*np.transpose(pairs)]
        request["budget"] = int(prices.sum() * random.uniform(0.2, 0.9))
    return instance, request


def larger_cases(features, count, nodes=16):
    """Too large for brute force. Each has a design."""
    for seed in itertools.count(features + 8, 8):
        instance, request = street_case(seed, nodes, 3 * nodes)
        if count and len(request.get("require", ())) <= 2 * nodes and request.get("links", np.inf) > nodes:
            with contextlib.suppress(wabnd.InfeasibleError):
                wabnd.solve(instance, steps=0, chains=1, bound=0, **request)
                count -= 1
                yield instance, request
        elif not count:
            return


def is_site(instance, request):
    has_demand = (instance.demands + instance.demands.T).any(axis=1)
    return has_demand | (not request.get("junctions"))


def distances(instance, lengths):
    """For designs x nodes x nodes of link lengths."""
    found = lengths.copy()
    for pivot in range(len(instance.nodes)) if instance.transit is None else np.flatnonzero(instance.transit):
        found = np.minimum(found, found[..., :, pivot, None] + found[..., None, pivot, :])
    return found


def matrix_of(instance, links, lengths):
    matrix = np.where(np.eye(len(instance.nodes)), 0, np.inf)
    for (u, v), length in zip(links, lengths, strict=True):
        matrix[u, v] = matrix[v, u] = length
    return matrix


def cost(instance, request, links, lengths, lost=None):
    """Infinity unless every two sites, but for a lost one, have a path."""
    kept = [row for row in zip(links, lengths, strict=True) if lost not in row[0]]
    found = distances(instance, matrix_of(instance, [row[0] for row in kept], [row[1] for row in kept]))
    among = np.ix_(*[is_site(instance, request) & (np.arange(len(found)) != lost)] * 2)
    return np.inf if np.isinf(found[among]).any() else float((found[among] * instance.demands[among]).sum())


def is_feasible(instance, request, links):
    """But for the budget."""
    ones, most = [1] * len(links), request.get("links", len(links))
    degrees = np.bincount(np.ravel(links).astype(int), minlength=len(instance.nodes))
    if not (
        (len(links) <= most if request.get("junctions") else len(links) == most)
        and set(request.get("require", ())) <= set(links)
        and not set(request.get("forbid", ())) & set(links)
        and (degrees <= oracles.ports_of(instance, request.get("degree"))).all()
    ):
        return False
    survives = request.get("survivable") or request.get("site_survivable")
    rests = [links, *([other for other in links if other != link] for link in links if survives)]
    lost_nodes = range(len(instance.nodes)) if request.get("site_survivable") else ()
    return all(cost(instance, request, rest, ones[: len(rest)]) < np.inf for rest in rests) and all(
        cost(instance, request, links, ones, node) < np.inf for node in lost_nodes
    )


def optimum(instance, request):
    """The least cost or total; None if no design is feasible."""
    return next((total for total, _, _ in feasible_designs(instance, request)), None)


def feasible_designs(instance, request):
    """The cost or total of each, with its links and their lengths. The least comes first."""
    pairs, old, required = oracles.candidates(instance.lengths), old_lengths(instance), request.get("require", ())
    states = [[1, 2][: 1 + (old[pair] != instance.lengths[pair])] if pair in required else [0, 2] for pair in pairs]
    designs, (u, v) = np.array([*itertools.product(*states)]), np.transpose(pairs)
    spends = (designs == 2) @ (instance.lengths if instance.prices is None else instance.prices)[u, v]
    found = np.tile(matrix_of(instance, [], []), (len(designs), 1, 1))
    found[:, u, v] = found[:, v, u] = np.choose(designs, [np.inf, old[u, v], instance.lengths[u, v]])
    sites = np.flatnonzero(is_site(instance, request))
    found = distances(instance, found)[:, sites[:, None], sites]
    costs = (np.minimum(found, 1e30) * instance.demands[np.ix_(sites, sites)]).sum(axis=(1, 2))
    totals = spends + request["routing_price"] * costs if "routing_price" in request else costs
    may_do = np.flatnonzero(np.isfinite(found).all(axis=(1, 2)) & (spends <= request.get("budget", np.inf)))
    for design in may_do[np.argsort(totals[may_do])]:
        if is_feasible(instance, request, links := [*itertools.compress(pairs, designs[design])]):
            lengths = np.choose(designs[design], [np.inf, old[u, v], instance.lengths[u, v]])
            yield float(totals[design]), links, lengths[designs[design] > 0].tolist()


def check_figures(instance, request, result):
    """The design is feasible and has no dead end, and its figures follow from the input's own numbers."""
    design, required, old = result.design, request.get("require", ()), old_lengths(instance)
    links = [tuple(map(int, link)) for link in design.links]
    is_new = [link not in required or status == "upgraded" for link, status in zip(links, design.statuses, strict=True)]
    lengths = [(instance.lengths if new else old)[link] for link, new in zip(links, is_new, strict=True)]
    prices = instance.lengths if instance.prices is None else instance.prices
    assert is_feasible(instance, request, links)
    assert list(design.lengths) == lengths
    np.testing.assert_allclose(result.cost, cost(instance, request, links, lengths), rtol=1e-12)
    np.testing.assert_allclose(np.dot(design.loads, lengths), result.cost, rtol=1e-12)
    assert result.spend == sum(prices[link] for link in itertools.compress(links, is_new)) <= request.get("budget", 1e9)
    if "routing_price" in request:
        assert result.total == result.spend + request["routing_price"] * result.cost
    assert result.lower_bound <= result.objective == result.chains.min
    degrees, sites = nx.Graph(links).degree, is_site(instance, request)
    assert all(sites[end] or degrees[end] > 1 for link in set(links) - set(required) for end in link)
    for place, rise in enumerate(design.failure_costs):
        rest = cost(instance, request, links[:place] + links[place + 1 :], lengths[:place] + lengths[place + 1 :])
        np.testing.assert_allclose(np.inf if rise is None else result.cost + rise, rest, rtol=1e-12)
