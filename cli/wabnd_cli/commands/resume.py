"""wabnd resume"""

from pathlib import Path
from typing import Annotated

from typer import Argument

from wabnd_cli import groups
from wabnd_cli.watching import watching


@groups.with_groups
def resume(
    *,
    path: Annotated[Path, Argument(metavar="CHECKPOINT", help="A file that --checkpoint wrote.")],
    hardware: groups.Hardware,
    cluster: groups.Cluster = None,
    outputs: Annotated[list[Path] | None, groups.outputs_option(groups.RESULT_FORMATS)] = None,
    as_json: groups.AsJson = False,
) -> None:
    """Finish a run from its checkpoint, on any device."""
    import wabnd_gpu as wabnd
    from wabnd_cli.delivery import deliver_result, salvage
    from wabnd_gpu.search.checkpoints.archive import is_geographic
    from wabnd_gpu.writing.outputs import check_mappable, check_output

    for output in outputs or ():
        check_output(output, [path])
        check_mappable(output, is_geographic(path))
    with watching() as watcher:
        result, failure = salvage(lambda: wabnd.resume(path, cluster=cluster, progress=watcher, **vars(hardware)))
        watcher.close_bar()
        deliver_result(result, None, outputs or [], as_json, failure)
