"""A node with no demand may be a junction, which a design uses or leaves out."""

from dataclasses import dataclass, replace

from wabnd_gpu.checks import check_flag
from wabnd_gpu.problem.constraint import Constraint, keyword
from wabnd_gpu.problem.request import Request
from wabnd_kernels.state import BY_RUNS, Problem


@dataclass(frozen=True, eq=False)
class Junctions(Constraint):
    junctions: bool = keyword(check_flag, ("anneal", "exact"))

    def shape(self, request: Request) -> Request:
        """Where no junction can be left out and none matters, the design is of single links, which is quicker."""
        if not self.junctions:
            return request
        roles = request.instance.roles(junctions=True)
        request = replace(request, asks_junctions=True)
        is_all_joined = request.routes == 1 and request.roles.are_joined(request.required)
        if request.fixed_count is None and (is_all_joined or roles.is_site.all()):
            return request
        return replace(request, has_junctions=True, fixed_count=None, most_links=request.fixed_count)

    @staticmethod
    def can_share(whole: Problem) -> bool:
        return whole.evaluation != BY_RUNS
