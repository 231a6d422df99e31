"""Builds a `Problem`: pads its matrices, and makes the tables that annealers draw from."""

import functools
import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from wabnd_kernels.batch import aligned_zeros
from wabnd_kernels.rules.proposals import PARTNER_COUNT
from wabnd_kernels.rules.spending import MONEY_BITS
from wabnd_kernels.state import (
    BY_MATRIX,
    BY_RUNS,
    END_TOLL,
    MOVE_NAMES,
    NO_BUDGET,
    TABLE_SIZE,
    UNREACHABLE,
    Int32s,
    Int64s,
    Problem,
    padded_size,
)

ROWS_AT_ONCE = 256
SPARSE_ONE_IN = 6
USUAL_LONG_IN_EIGHTHS = 11


def padded(matrix: Int32s) -> Int32s:
    result: Int32s = aligned_zeros(len(matrix), padded_size(len(matrix)))
    result[:, : len(matrix)] = matrix
    return result


def bit_matrix(node_count: int, links: NDArray[np.integer]) -> Int32s:
    words = np.zeros((node_count, -(-node_count // 16)), np.int32)
    for u, v in (links.T, links.T[::-1]):
        np.bitwise_or.at(words, (u, v >> 4), 1 << (v & 15))
    return words


def move_table(weights: Mapping[str, float]) -> Int32s:
    bounds = np.cumsum([weights.get(name, 0.0) for name in MOVE_NAMES])
    return np.searchsorted(bounds / bounds[-1], (np.arange(TABLE_SIZE) + 0.5) / TABLE_SIZE).astype(np.int32)


@functools.cache
def rise_table() -> Int32s:
    return np.array([round(-math.log((entry + 0.5) / TABLE_SIZE) * 65536) for entry in range(TABLE_SIZE)], np.int32)


def _rotated(rows: Int32s, first_node: int) -> Int64s:
    windows = sliding_window_view(np.hstack([rows, rows]), rows.shape[1], axis=1)
    rotated: Int64s = windows[np.arange(len(rows)), first_node + np.arange(len(rows))].astype(np.int64)
    return rotated


def _least_columns(keys: Int64s, count: int) -> Int64s:
    """As the first columns of a stable `argsort`, and several times as fast. It overwrites the keys."""
    columns = np.empty((len(keys), count), np.int64)
    for rank in range(count):
        columns[:, rank] = keys.argmin(axis=1)
        keys[np.arange(len(keys)), columns[:, rank]] = np.iinfo(np.int64).max
    return columns


def _rank_candidates(lengths: Int32s, weights: Int32s) -> tuple[Int32s, Int32s, Int32s]:
    """Each node's candidates by length, with ties to the heavier demand; their number; and the heaviest of them."""
    is_candidate = (lengths > 0) & (lengths < UNREACHABLE)
    counts = is_candidate.sum(axis=1).astype(np.int32)
    nearest = np.empty((len(lengths), counts.max()), np.int32)
    partners = np.empty((len(lengths), PARTNER_COUNT), np.int32)
    for first in range(0, len(lengths), ROWS_AT_ONCE):
        rows = slice(first, first + ROWS_AT_ONCE)
        # Each row starts at its own node, so that equal candidates do not all favour the same few nodes.
        length = _rotated(np.where(is_candidate[rows], lengths[rows], UNREACHABLE), first)
        weight = _rotated(np.where(is_candidate[rows], weights[rows], -1), first)
        shortest = np.argsort((length << 32) - weight, axis=1, kind="stable")[:, : nearest.shape[1]]
        heaviest = _least_columns(length - (weight << 30), PARTNER_COUNT)
        wanted = np.maximum((weight > 0).sum(axis=1, keepdims=True), 1)
        nodes = np.arange(len(lengths), dtype=np.int32)[rows, None]
        nearest[rows] = (nodes + shortest.astype(np.int32)) % len(lengths)
        partners[rows] = (nodes + np.take_along_axis(heaviest, np.arange(PARTNER_COUNT) % wanted, axis=1)) % len(
            lengths
        )
    return nearest, counts, partners


def _hop_length(lengths: Int32s, candidates: Int32s, counts: Int32s) -> int:
    """Candidates are in order of length, so each node's first and last tell."""
    nodes = np.flatnonzero(counts)
    shortest, longest = (lengths[nodes, candidates[nodes, place]] for place in (0, counts[nodes] - 1))
    return int(longest.max()) if shortest.min() == longest.max() else 0


def _even_weight(weights: Int32s) -> int:
    return int(weights[0, 1]) if np.count_nonzero(weights == weights[0, 1]) == weights.size - len(weights) else 0


def build_problem(lengths: Int32s, weights: Int32s, link_count: int) -> Problem:
    """A problem with no constraint but its count, and no moves or memory. They are put in with `replace`."""
    candidates, counts, partners = _rank_candidates(lengths, weights)
    return Problem(
        node_count=len(lengths),
        transit_count=len(lengths),
        link_count=link_count,
        has_open_count=0,
        slot_count=link_count,
        survivable=0,
        budget=NO_BUDGET,
        prices=np.zeros((1, 1), np.int64),
        lengths=padded(lengths),
        upgrade_count=0,
        upgrades=np.zeros((1, 2), np.int32),
        old_lengths=np.zeros((1, 1), np.int32),
        weights=padded(weights),
        sparse=int(SPARSE_ONE_IN * np.count_nonzero(weights) < weights.size),
        total_weight=int(weights.sum(dtype=np.int64)) // 2,
        hop_length=_hop_length(lengths, candidates, counts),
        even_weight=_even_weight(weights),
        evaluation=BY_MATRIX,
        sites=np.zeros(1, np.int32),
        is_site=np.zeros(1, np.int32),
        site_weights=np.zeros((1, 1), np.int32),
        efforts=np.zeros((1, 1), np.int32),
        horizon=UNREACHABLE,
        ports=counts,
        required=bit_matrix(len(lengths), np.zeros((0, 2), np.int64)),
        outside=np.arange(len(lengths), dtype=np.int32).repeat(2).reshape(-1, 2),
        candidates=candidates,
        candidate_counts=counts,
        partners=partners,
        move_table=np.zeros(TABLE_SIZE, np.int32),
        burst_bits=0,
        long_in_eighths=USUAL_LONG_IN_EIGHTHS,
        most_estimated=0,
        rise_table=rise_table(),
        patience=0,
        memory_bits=0,
        memory_shift=0,
        sample_rows=1,
        ceilings=np.zeros((1, 1), np.int32),
        goals=np.zeros(1, np.int32),
        amounts=np.zeros((1, 1), np.int64),
        true_ceilings=np.zeros((1, 1), np.int64),
        true_lengths=np.zeros((1, 1), np.int64),
        capacities=np.zeros((1, 1), np.int64),
        ranks=np.zeros(1, np.int32),
    )


def with_ports(problem: Problem, ports: NDArray[np.integer] | int) -> Problem:
    return replace(problem, ports=np.minimum(ports, problem.candidate_counts).astype(np.int32))


def with_budget(problem: Problem, prices: Int64s, budget: int, has_open_count: bool) -> Problem:
    """For a budget of at most MONEY_BITS bits. A price of over twice as much is never paid, whatever it is."""
    shift, table = MONEY_BITS - budget.bit_length(), np.zeros(problem.lengths.shape, np.int64)
    np.minimum(prices, 2 * budget + 1, out=table[:, : len(table)])
    table <<= shift
    return replace(problem, budget=budget << shift, prices=table, money_shift=shift, has_open_count=int(has_open_count))


def with_upgrades(problem: Problem, upgrades: Int32s, old_lengths: Int32s) -> Problem:
    """For a problem that has the lengths and prices of the upgrades. `old_lengths` has one for each."""
    before, (u, v) = padded(problem.lengths[:, : problem.node_count]), upgrades.T
    before[u, v] = before[v, u] = old_lengths
    return replace(
        problem,
        slot_count=problem.slot_count + len(upgrades),
        upgrade_count=len(upgrades),
        upgrades=np.sort(upgrades),
        old_lengths=before,
        hop_length=0,
    )


def with_junctions(problem: Problem, sites: NDArray[np.integer]) -> Problem:
    """For a problem that has its budget, if it is to have one. Every other node becomes a junction."""
    sites, is_candidate = np.sort(sites).astype(np.int32), (problem.lengths > 0) & (problem.lengths < UNREACHABLE)
    lengths = problem.lengths[is_candidate]
    prices = np.ones(len(lengths)) if problem.budget == NO_BUDGET else problem.prices[is_candidate]
    efforts = np.zeros_like(problem.lengths)
    # Medians, since a few links may be far too dear to build.
    scale = np.median(lengths[prices > 0]) / np.median(prices[prices > 0]) if prices.any() else 0
    efforts[is_candidate] = np.minimum(prices * scale, UNREACHABLE)
    return replace(
        problem,
        evaluation=BY_RUNS,
        has_open_count=1,
        site_count=len(sites),
        sites=sites,
        is_site=np.isin(np.arange(problem.node_count), sites).astype(np.int32),
        site_weights=padded(problem.weights[np.ix_(sites, sites)]),
        efforts=efforts,
    )


def with_end_sites(problem: Problem, transit_count: int) -> Problem:
    """For a problem that has its upgrades and junctions. On the matrix, its paths must be under twice END_TOLL."""
    problem, count = replace(problem, transit_count=transit_count), problem.node_count
    if transit_count == count or problem.evaluation == BY_RUNS:
        return problem
    is_end = (np.arange(problem.lengths.shape[1]) >= transit_count).astype(np.int32)

    def tolled(lengths: Int32s) -> Int32s:
        is_link = (lengths > 0) & (lengths < UNREACHABLE)
        return padded((lengths + is_link * (END_TOLL * (is_end[:count, None] + is_end)))[:, :count])

    return replace(
        problem,
        lengths=tolled(problem.lengths),
        old_lengths=tolled(problem.old_lengths) if problem.upgrade_count else problem.old_lengths,
        tolls=END_TOLL * int(problem.weights[transit_count:].sum(dtype=np.int64)),
        hop_length=0,
        horizon=UNREACHABLE - 1,  # A path through many end sites is out of sight, and yet no split.
    )


def with_volleys(problem: Problem, steps: int, most_slots: int) -> Problem:
    """With volleys of so many steps, if any. Problems that are loaded together need the same `most_slots`."""
    return replace(problem, volley_steps=steps, sample_rows=2 * most_slots) if steps else problem


def longest_lengths(problem: Problem) -> Int32s:
    """With no upgrade bought."""
    return problem.old_lengths if problem.upgrade_count else problem.lengths


def with_room_for(problem: Problem, links: Int32s) -> Problem:
    """The problem, sized for a network of any links and degrees, such as a heuristic passes through."""
    return replace(problem, link_count=len(links), slot_count=len(links), ports=problem.candidate_counts)
