"""`write_model`: the integer programme, for other solvers."""

from pathlib import Path
from typing import Any

from wabnd_gpu.bounds.model import all_flows, build_model
from wabnd_gpu.bounds.model_file import model_file
from wabnd_gpu.paths import PathLike
from wabnd_gpu.problem.constraints import constraints_among
from wabnd_gpu.problem.instance import Instance
from wabnd_gpu.reading.designs import read_constraints
from wabnd_gpu.solving.running import checked_request
from wabnd_gpu.writing.atomic import write_whole
from wabnd_gpu.writing.outputs import MODEL_EXTENSIONS, check_output


def write_model(
    instance: Instance,
    path: PathLike,
    *,
    links: int | None = None,
    degree: int | None = None,
    require: Any = (),
    forbid: Any = (),
    survivable: bool = False,
    site_survivable: bool = False,
    budget: float | None = None,
    price_per_link: float | None = None,
    price_per_length: float | None = None,
    max_length: float | None = None,
) -> None:
    """Write the whole model, with no arc dropped, as .mps or .lp. The other arguments are those of `solve`.

    The binary link_U_V says whether the nodes at places U and V of `instance.nodes` are linked, and upgrade_U_V
    whether the offer on their required link is bought.
    """
    path = Path(path)
    check_output(path, extensions=MODEL_EXTENSIONS)
    constraints = read_constraints(instance, **constraints_among(locals()))
    request = checked_request(instance, constraints)
    model = build_model(request, all_flows(request))
    names = [f"link_{u}_{v}" for u, v in request.candidates.tolist()]
    names += [f"upgrade_{u}_{v}" for u, v in request.upgrades.tolist()]
    write_whole(path, lambda: model_file(model, names, path.suffix.lower(), path.resolve().parent))
