"""HiGHS alone on the whole model, beside `anneal` and the Lagrangian bound. Degree 5, 1.5 links a node."""

import dataclasses
import math
import time
from collections.abc import Iterator

import wabnd_gpu as wabnd
from benchmarks.common import DEGREE, link_count, print_table, usual_request
from wabnd_gpu.bounds.highs import solve_model
from wabnd_gpu.bounds.model import all_flows, build_model
from wabnd_gpu.problem.costs import proves

SECONDS = 5.0
PROVABLE = (("hex", 20), ("hex", 30), ("hex", 50), ("gravity", 15))
HARDER = (("hex", 100), ("gravity", 30))


def highs_alone(instance: wabnd.Instance, known: float, seconds: float) -> tuple[float, float]:
    """When it first had a design as good as `known`, and its bound. Building the model is not counted."""
    request = usual_request(instance)
    model = build_model(request, all_flows(request))
    began, reached, bound, scale = time.perf_counter(), math.inf, 0.0, 1e6 / known
    for news in solve_model(
        dataclasses.replace(model, costs=model.costs * scale), None, lambda: time.perf_counter() > began + seconds
    ):
        if "links" in news and proves(known, wabnd.evaluate(instance, request.candidates[news["links"]], device="cpu")):
            reached = min(reached, time.perf_counter() - began)
        bound = max(bound, news.get("bound", 0.0) / scale)
    return reached, bound


def solve(instance: wabnd.Instance, **options: object) -> wabnd.Result:
    return wabnd.solve(instance, links=link_count(instance), degree=DEGREE, seed=1, device="cpu", **options)  # type: ignore[arg-type]


def time_rows() -> Iterator[list[str]]:
    for family, nodes in PROVABLE:
        instance = wabnd.generate(family, nodes=nodes)
        best = solve(instance, method="exact")
        budgets = (0.01 * 2**doubling for doubling in range(10))
        runs = (solve(instance, time_limit=seconds, bound=0) for seconds in budgets)
        annealing = next((run.seconds.total for run in runs if proves(best.cost, run.cost)), math.inf)
        highs = highs_alone(instance, best.cost, 4 * SECONDS)[0]
        yield [
            f"{family}{nodes}",
            *(
                f"{seconds:.2g}" if seconds < math.inf else "not reached"
                for seconds in (highs, annealing, best.seconds.total)
            ),
        ]


def gap_rows() -> Iterator[list[str]]:
    for family, nodes in HARDER:
        instance = wabnd.generate(family, nodes=nodes)
        ours = solve(instance, bound=SECONDS, steps=300_000)
        bound = highs_alone(instance, ours.cost, SECONDS)[1]
        gaps = (
            f"{1 - value / ours.cost:.2%}" if value > 0 else "no bound yet"
            for value in (bound, ours.lower_bound, ours.all_candidates_cost)
        )
        yield [f"{family}{nodes}", *gaps]


def main() -> None:
    print_table(["Seconds to the optimum", "HiGHS alone", "`anneal`", "`exact`, with its proof"], time_rows())
    print_table([f"Gap certified in {SECONDS:g} s", "HiGHS alone", "Lagrangian", "All candidates built"], gap_rows())


if __name__ == "__main__":
    main()
