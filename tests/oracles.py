"""Slow, obvious versions of what the product does fast. They share no code with it."""

import itertools
from fractions import Fraction

import networkx as nx
import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, shortest_path


def distances(lengths, links):
    built = np.full(lengths.shape, np.inf)
    for u, v in links:
        built[u, v] = built[v, u] = lengths[u, v]
    return shortest_path(csgraph_from_dense(built, null_value=np.inf), directed=False)


def cost(lengths, demands, links):
    found = distances(lengths, links)
    return np.inf if np.isinf(found).any() else float((found * demands).sum())


def candidates(lengths):
    return [(u, v) for u, v in itertools.combinations(range(len(lengths)), 2) if np.isfinite(lengths[u, v])]


def numbered(links):
    """For instances whose ids are their numbers."""
    return sorted(tuple(sorted(map(int, link))) for link in links)


def ports_of(instance, degree):
    caps = [-1] * len(instance.nodes) if instance.ports is None else instance.ports
    return [cap if cap >= 0 else degree or len(caps) for cap in caps]


def spend(instance, design, *, require=(), price_per_link=0, price_per_length=1, **_):
    def price(link):
        own = np.nan if instance.prices is None else instance.prices[link]
        return price_per_link + price_per_length * instance.lengths[link] if np.isnan(own) else own

    return sum(price(link) for link in set(numbered(design)) - set(numbered(require)))


def is_feasible(instance, design, *, links=None, degree=None, require=(), forbid=(), survivable=False, **more):
    design, ports = numbered(design), ports_of(instance, degree)
    if not (
        len(design) == len(set(design)) == (links or len(design))
        and spend(instance, design, require=require, **more) <= more.get("budget", np.inf)
        and all(
            instance.lengths[link] <= more.get("max_length", np.inf) for link in set(design) - set(numbered(require))
        )
        and set(numbered(require)) <= set(design)
        and not set(numbered(forbid)) & set(design)
        and all(_degree(design, node) <= cap for node, cap in enumerate(ports))
        and all(u != v and np.isfinite(instance.lengths[u, v]) for u, v in design)
    ):
        return False
    graph = nx.empty_graph(len(ports))
    graph.add_edges_from(design)
    lost_sites = [[], *([node] for node in graph if more.get("site_survivable"))]
    holds = all(nx.is_connected(nx.restricted_view(graph, lost, [])) for lost in lost_sites)
    return holds and not (survivable and nx.has_bridges(graph))


def brute_force(instance, **request):
    """The least cost, or None if no design is feasible. Floyd-Warshall puts all designs in order of cost."""
    if "links" not in request:
        counts = range(len(instance.nodes) - 1, len(candidates(instance.lengths)) + 1)
        costs = (brute_force(instance, links=count, **request) for count in counts)
        return min((cost for cost in costs if cost is not None), default=None)
    designs = np.array(list(itertools.combinations(candidates(instance.lengths), request["links"])), int)
    count = len(instance.nodes)
    if len(designs):
        degrees = (designs[..., None] == np.arange(count)).sum(axis=(1, 2))
        designs = designs[((degrees > 0) & (degrees <= ports_of(instance, request.get("degree")))).all(axis=1)]
    if not len(designs):
        return None
    u, v = np.moveaxis(designs, 2, 0)
    found, each = np.tile(np.where(np.eye(count), 0, np.inf), (len(designs), 1, 1)), np.arange(len(designs))[:, None]
    found[each, u, v] = found[each, v, u] = instance.lengths[u, v]
    for pivot in range(count):
        np.minimum(found, found[:, :, pivot, None] + found[:, None, pivot], out=found)
    may_do = np.isfinite(found).all(axis=(1, 2))
    for design in designs[may_do][np.argsort((found[may_do] * instance.demands).sum(axis=(1, 2)))]:
        if is_feasible(instance, design, **request):
            return cost(instance.lengths, instance.demands, design)
    return None


def link_figures(instance, links):
    """Loads and failure costs by NetworkX, in exact fractions, for a design in which no two paths tie."""
    graph = nx.Graph((u, v, {"weight": Fraction(instance.lengths[u, v]), "load": 0}) for u, v in links)

    def total(network):
        reach = dict(nx.all_pairs_dijkstra_path_length(network))
        return sum(Fraction(demand) * reach[u][v] for (u, v), demand in np.ndenumerate(instance.demands))

    for (u, v), demand in np.ndenumerate(instance.demands):
        for link in itertools.pairwise(nx.dijkstra_path(graph, u, v)):
            graph.edges[link]["load"] += demand
    rests, whole = [nx.restricted_view(graph, [], [link]) for link in links], total(graph)
    rises = tuple(float(total(rest) - whole) if nx.is_connected(rest) else None for rest in rests)
    return tuple(graph.edges[link]["load"] for link in links), rises


def loads(instance, links):
    """By link. A tie goes to the first neighbour, and demand that has no path is lost."""
    found, graph, carried = distances(instance.lengths, links), nx.Graph(list(links)), dict.fromkeys(links, 0)
    for (node, goal), demand in np.ndenumerate(instance.demands):
        while node != goal and found[node, goal] < np.inf:
            hop = min(
                other
                for other in graph[node]
                if instance.lengths[node, other] + found[other, goal] == found[node, goal]
            )
            carried[min(node, hop), max(node, hop)] += demand
            node = hop
    return carried


def _degree(links, node):
    return sum(node in link for link in links)


def rbh(lengths, demands, count, cap):
    links = candidates(lengths)
    while len(links) > count:
        options = []
        for link in links:
            rest = cost(lengths, demands, [other for other in links if other != link])
            if rest < np.inf:
                options.append((-sum(_degree(links, node) > cap for node in link), rest, link))
        links.remove(min(options)[2])
    return links if all(_degree(links, node) <= cap for node in range(len(lengths))) else None


def wmbh(lengths, demands, count, cap, tree):
    every = candidates(lengths)
    depth = {int(np.argmin((distances(lengths, every) * (demands + demands.T)).sum(axis=1))): 0}
    links = []
    while len(depth) < len(lengths):
        offers = [
            (depth[u] * (tree == "dijkstra") + lengths[u, v], v, u)
            for u in depth
            for v in range(len(lengths))
            if v not in depth and np.isfinite(lengths[u, v]) and _degree(links, u) < cap
        ]
        if not offers:
            return None
        offer, v, u = min(offers)
        depth[v] = offer
        links.append((min(u, v), max(u, v)))
    spare = sorted((cost(lengths, demands, [*links, link]), link) for link in every if link not in links)
    for _, link in spare:
        if len(links) < count and all(_degree(links, node) < cap for node in link):
            links.append(link)
    return sorted(links) if len(links) == count else None
