"""Plans on disk. A plan that was made for another request, format or planner is rebuilt."""

import json

from ol2loop._base.cache import Fields, cached, source_digest
from ol2loop._base.errors import InputError
from ol2loop._model.keys import as_tuples, key_as_json, key_from_json
from ol2loop._plan.program.plan import Plan
from ol2loop._plan.request.canonical import canonical
from ol2loop._plan.request.request import Request

from .estimate import check_memory
from .planner import Progress, build_plan
from .relabelling import relabelled

FORMAT_VERSION = 1
PLANNING_FOLDERS = "_base", "_model", "_renormalisation", "_diagrams", "_plan"
_PLANNER = source_digest(*PLANNING_FOLDERS)


def plan_for(request: Request, progress: Progress = lambda _: None) -> Plan:
    """The plan always comes from that of the canonical request, so no result depends on what the cache held."""
    form = canonical(request)
    try:
        return relabelled(_stored(form.request, progress), form, request)
    except InputError:
        if form.request == request:
            raise
    return _built(request, progress)  # which refuses the request too, and names the process as it was given


def _stored(request: Request, progress: Progress) -> Plan:
    def build() -> Fields:
        plan = _built(request, progress)
        return vars(plan) | {"symbols": json.dumps(plan.symbols, default=key_as_json)}

    fields = cached(repr(request), f"{FORMAT_VERSION} {_PLANNER}", build)
    return Plan(**fields | {"symbols": as_tuples(json.loads(fields["symbols"], object_hook=key_from_json))})


def _built(request: Request, progress: Progress) -> Plan:
    check_memory(request)
    return build_plan(request, progress)
