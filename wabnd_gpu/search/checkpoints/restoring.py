"""Rebuilds a search from a checkpoint's contents. Compiled code checks no bounds, so nothing reaches it unchecked."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from wabnd_gpu.checks import MAX_AMOUNT
from wabnd_gpu.constraints.asking import constraints_for, make_request
from wabnd_gpu.constraints.link_sets import LINK_SETS
from wabnd_gpu.engines.encoding import Encoding
from wabnd_gpu.engines.scaling import Scaling
from wabnd_gpu.policy.strategies import strategy_for
from wabnd_gpu.policy.traits import traits_of
from wabnd_gpu.problem import graphs
from wabnd_gpu.problem.geometry import LARGEST_COORDINATE
from wabnd_gpu.problem.instance import NO_CAP, Instance
from wabnd_gpu.problem.matrices import MAX_NODES
from wabnd_gpu.problem.request import Request
from wabnd_gpu.problem.schedule import MAX_VOLLEY_STEPS, UNLIMITED_STEPS, Schedule
from wabnd_gpu.problem.upgrades import doubled, with_doubled
from wabnd_gpu.reading.results import restored_reading
from wabnd_gpu.run.monitor import Past
from wabnd_gpu.run.options import MAX_CHAINS, Options
from wabnd_gpu.search.checkpoints.archive import Contents
from wabnd_gpu.search.checkpoints.migrations import implied_scaling, migrated_search, with_offers_built
from wabnd_gpu.search.checkpoints.saving import METHOD_SETTINGS, WITH_OPTIONS
from wabnd_gpu.search.cursor import Cursor
from wabnd_gpu.search.plan import Plan, Position, Waiting, Wave
from wabnd_kernels.batch import Batch, new_batch, samples_in
from wabnd_kernels.rules.estimates import MOST_SAMPLE_COUNT
from wabnd_kernels.rules.memory import MAX_VALUE
from wabnd_kernels.rules.spending import MOST_RATE
from wabnd_kernels.state import (
    AROUND,
    BY_MATRIX,
    DETOURS,
    FIRST_SAMPLED,
    MOST_SHARE,
    MOVE_NAMES,
    NEAR_END,
    NO_BUDGET,
    RELOCATE,
    RESIZING_MOVES,
    ROTATE,
    SAMPLE_WIDTH,
    SHARES,
    TABLE_SIZE,
    UNREACHABLE,
    Int32s,
    Int64s,
    Problem,
)
from wabnd_kernels.tables import longest_lengths


def _require(condition: object, what: str) -> None:
    if not condition:
        raise ValueError(f"wrong {what}")


def _check_array(array: Any, dtype: DTypeLike, shape: tuple[int, ...], what: str) -> None:
    _require(array.dtype == dtype and array.shape == shape and array.flags.c_contiguous, what)


def _amount(value: Any, what: str) -> float:
    _require(type(value) in (int, float) and 0 <= value < math.inf, what)
    return float(value)


def _whole(value: Any, most: int, what: str) -> int:
    _require(type(value) is int and 0 <= value <= most, what)
    return int(value)


def _links(links: Any, node_count: int, what: str) -> Int64s:
    _check_array(links, np.int64, (len(links), 2), what)
    _require(((links[:, 0] >= 0) & (links[:, 0] < links[:, 1]) & (links[:, 1] < node_count)).all(), what)
    return with_doubled(links, doubled(links))


def _instance(saved: Contents) -> Instance:
    count = len(saved["nodes"])
    for name in ("lengths", "demands"):
        _check_array(saved[name], np.float64, (count, count), name)
    if (ports := saved["ports"]) is not None:
        _check_array(ports, np.int64, (count,), "ports")
        _require(NO_CAP <= ports.min() <= ports.max() <= MAX_NODES, "ports")
    if (positions := saved["positions"]) is not None:
        _check_array(positions, np.float64, (count, 2), "positions")
        _require(not (np.abs(positions) > LARGEST_COORDINATE).any(), "positions")
    listed = graphs.as_links(_links(saved["listed_links"], count, "listed links"))
    _check_array(saved["listed_lengths"], np.float64, (len(listed),), "listed lengths")
    _require((saved["listed_lengths"] >= 0).all(), "listed lengths")
    matrices = {name: saved.pop(name, None) for name in ("lengths", "demands", "prices")}
    instance = replace(
        Instance.from_arrays(**matrices, nodes=saved["nodes"], zero_length="link"),
        length_unit=saved.get("length_unit") and str(saved["length_unit"]),
        ports=ports,
        positions=positions,
        geographic=bool(saved["geographic"]),
        listed_links=listed,
        listed_lengths=saved["listed_lengths"],
        replaced_prices=saved.get("replaced_prices"),
        name=str(saved["name"]),
        notes=tuple(map(str, saved["notes"])),
        reading=restored_reading(saved.get("reading", {})),
    )
    if instance.replaced_prices is not None:
        _check_array(instance.replaced_prices, np.float64, (len(instance.offers),), "prices")
        _require(not ((instance.replaced_prices < 0) | (instance.replaced_prices > MAX_AMOUNT)).any(), "prices")
    return instance


def restore_request(saved: Contents) -> tuple[Request, Options, Int64s | None]:
    """With the design that the run was asked to start from."""
    instance, start = _instance(saved["instance"]), saved["job"]["start"]
    settings: Contents = dict(saved["options"])
    settings["schedule"] = None if settings["schedule"] is None else Schedule.from_rows(settings["schedule"])
    keywords = {name: settings.pop(name) for name in WITH_OPTIONS} | saved["task"]
    for name, called in LINK_SETS.items():
        keywords[name] = _links(keywords.pop(called), len(instance.nodes), called)
    options = Options(**settings)
    options.check_honoured("checkpoint")
    _require(options.seed is not None, "seed")
    start = None if start is None else _links(start, len(instance.nodes), "start")
    if saved["version"] <= 4:
        instance, keywords["require"] = with_offers_built(instance, keywords["require"])
    return make_request(instance, constraints_for(**keywords)), options, start


def restore_scaling(request: Request, saved: Contents) -> Scaling:
    if saved["version"] == 1:
        return implied_scaling(request)
    _require(all(type(value) is float and value > 0 for value in saved["scaling"].values()), "scaling")
    return Scaling(**saved["scaling"])


def restore_past(saved: Contents) -> Past:
    past = saved["job"]
    history = tuple((_amount(seconds, "history"), _amount(cost, "history")) for seconds, cost in past["history"])
    return Past(_amount(past["seconds"], "seconds"), tuple(map(str, past["notes"])), history)


def _schedule(rows: Any, team: int = 1) -> Schedule:
    _require(type(team) is int and team > 0, "team")
    return Schedule.from_rows([(0, -team), *rows])


def _cursor(saved: Contents) -> Cursor:
    schedule = _schedule(saved["schedule"])
    cursor = Cursor(schedule.rounds, used=[*_schedule(saved["used"]).rounds])
    cursor.stage = max(_whole(saved["stage"], len(saved["schedule"]), "stage") - bool(schedule.trials), 0)
    for stages, size in schedule.rounds:
        if cursor.stage < len(stages) + bool(size):
            _require(not (size and (cursor.stage or saved["steps_into_stage"])), "rounds")
            cursor.steps_into_stage = _whole(saved["steps_into_stage"], 0 if size else stages[cursor.stage][0], "stage")
            break
        cursor.round, cursor.stage = cursor.round + 1, cursor.stage - len(stages) - bool(size)
    return cursor


def _problem(problem: Problem, saved: Contents, schedule: Schedule) -> Problem:
    """In rounds, each region gets its moves when it is cut, and the whole network has none."""
    if schedule.region_sizes:
        _require(traits_of(problem).can_be_shared, "rounds")
        return problem
    table = saved["move_table"]
    settings: Contents = {name: _whole(saved[name], most, name) for name, most in METHOD_SETTINGS.items()}
    _require(0 < settings["sample_rows"] <= MAX_VALUE or schedule.volley_steps, "sample_rows")
    _check_array(table, np.int32, (TABLE_SIZE,), "moves")
    barred = dict.fromkeys(RESIZING_MOVES, not problem.has_open_count) | {"upgrade": not problem.upgrade_count}
    _require(np.isin(table, [kind for kind, name in enumerate(MOVE_NAMES) if not barred.get(name)]).all(), "moves")
    _require(table.min() >= FIRST_SAMPLED or problem.budget == NO_BUDGET, "moves")
    _require(table.min() >= FIRST_SAMPLED or settings["horizon"] == UNREACHABLE, "horizon")
    needs_matrix = table.min() <= RELOCATE or table.max() > ROTATE or settings["horizon"] < UNREACHABLE
    needs_matrix |= settings["most_estimated"] > 0
    evaluation = BY_MATRIX if needs_matrix else strategy_for(traits_of(problem)).evaluation
    if schedule.volley_steps:
        _require(evaluation == BY_MATRIX and table.min() >= FIRST_SAMPLED and not settings["patience"], "volleys")
        _require(settings["sample_rows"] == 2 * problem.slot_count, "volleys")
    return replace(problem, move_table=table, evaluation=evaluation, volley_steps=schedule.volley_steps, **settings)


def _check_samples(problem: Problem, memory: Int32s) -> None:
    most = np.full(SAMPLE_WIDTH, problem.node_count - 1)
    most[DETOURS:SHARES], most[SHARES:NEAR_END], most[AROUND] = UNREACHABLE, MOST_SHARE, UNREACHABLE
    samples, counts = samples_in(problem, memory), memory[:, -1]
    _require(samples.min() >= 0 and (samples <= most).all(), "samples")
    _require(0 <= counts.min() <= counts.max() <= MOST_SAMPLE_COUNT, "samples")


class RestoredSearch:
    """The plan and the position, whose designs must all fit the request."""

    def __init__(self, request: Request, encoding: Encoding, seed: int, saved: Contents) -> None:
        saved = migrated_search(saved)
        _require(np.array_equal(saved["order"], encoding.order), "numbering of the nodes")
        self._request, self._encoding = request, encoding
        schedule = _schedule(saved["plan"]["schedule"], saved["plan"]["team"])
        schedule = replace(schedule, volley_steps=_whole(saved["plan"]["volley_steps"], MAX_VOLLEY_STEPS, "volleys"))
        self._problem = _problem(encoding.problem, saved["problem"], schedule)
        self.plan = self._plan(seed, schedule, saved["plan"])
        self.position = self._position(saved)

    def _check_designs(self, designs: Any, may_overspend: bool = False) -> None:
        _check_array(designs, np.int32, (len(designs), self._request.slot_count, 2), "links")
        u, v = designs[..., 0], designs[..., 1]
        is_vacant = u == v
        _require(((u >= 0) & (u <= v)).all() and (is_vacant[:, 1:] >= is_vacant[:, :-1]).all(), "links")
        _require(longest_lengths(self._problem)[u, v].max() < self._problem.horizon, "horizon")
        for design in map(graphs.built, self._encoding.decode(designs)):
            fault = self._request.fault(design, minds_soft=not may_overspend)
            _require(not fault and len(self._request.as_design(design)) == len(design), "designs")

    def _plan(self, seed: int, schedule: Schedule, saved: Contents) -> Plan:
        self._check_designs(np.sort(saved["start"][None]))
        chain_count = _whole(saved["chain_count"], MAX_CHAINS, "chain count")
        _require(isinstance(strategy := saved.get("strategy"), str | None), "strategy")
        return Plan(self._problem, saved["start"], seed, chain_count, schedule, strategy)

    def _batch(self, saved: Contents) -> Batch:
        batch = Batch(**saved)
        for name, fresh in vars(new_batch(self._problem, self.plan.start, 0, range(1))).items():
            _check_array(getattr(batch, name), fresh.dtype, (len(batch), *fresh.shape[1:]), name)
        _require(len(batch) % self.plan.rows_a_chain == 0, "team")
        _require(min(batch.step.min(), batch.best_cost.min(), batch.counts.min()) >= 0, "counts")
        _require(0 <= batch.rate.min() <= batch.rate.max() <= MOST_RATE, "rate")
        _check_samples(self._problem, batch.memory)
        self._check_designs(batch.links, may_overspend=not self.plan.region_size)
        self._check_designs(batch.best_links)
        return batch

    def _wave(self, batch: Batch, saved: Contents) -> Wave:
        wave = Wave(**saved)
        self._check_designs(wave.best_links)
        for array in (wave.best_costs, wave.steps):
            _check_array(array, np.int64, (len(wave.best_links),), "finished chains")
        _check_array(wave.counts, np.int64, batch.counts.shape[1:], "finished chains")
        return wave

    def _position(self, saved: Contents) -> Position:
        batch = self._batch(saved["batch"])
        position = Position(
            cursor=_cursor(saved["cursor"]),
            batch=batch,
            elapsed_share=min(_amount(saved["position"]["elapsed_share"], "share of the time"), 1.0),
            waiting=[
                Waiting(self._batch(group["batch"]), _whole(group["steps"], UNLIMITED_STEPS, "steps"))
                for group in saved["waiting"]
            ],
            waves=[self._wave(batch, saved["finished"])] if saved["finished"] else [],
            longest_rounds=_schedule(saved["position"]["longest_schedule"]).rounds,
        )
        rows = len(batch) + sum(len(waiting.batch) for waiting in position.waiting)
        _require(position.chains_done + rows // self.plan.rows_a_chain <= self.plan.chain_count, "chain count")
        sizes = {each.region_size for each in (*position.cursor.rounds, *position.cursor.used)}
        _require(sizes <= set(self.plan.schedule.region_sizes or [0]), "rounds")
        return position
