"""What the page may ask of the server. A request that changes something gets the new state."""

import asyncio
import json
from collections.abc import Awaitable, Callable
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.routing import Route

from ..errors import InputError
from ..files import plain_lines
from ..scenario.file import MAX_SCENARIO_MB
from .editing import Change
from .pages import map_page, saved_file
from .problems import ConflictError, Problem, problem_of
from .state import problem_json, state_of
from .uploads import TooLargeError
from .workers import Job
from .workspace import Workspace

_Handler = Callable[[Request, Workspace], Awaitable[Response | None]]
_B = TypeVar("_B", bound=BaseModel)


class _Body(BaseModel):
    model_config = ConfigDict(extra="forbid")


class _Edit(_Body):
    revision: int
    changes: list[Change]


class _Text(_Body):
    revision: int
    text: str


class _Name(_Body):
    name: str


class _NewScenario(_Name):
    changes: list[Change]


class _Save(_Body):
    overwrite: bool = False


class _Preview(_Body):
    holds: str
    options: dict[str, str | float]


async def _state(_request: Request, _workspace: Workspace) -> None:
    pass


async def _text(_request: Request, workspace: Workspace) -> Response:
    return _json({"revision": workspace.revision, "text": workspace.copy.text})


async def _roads(_request: Request, workspace: Workspace) -> Response:
    return _drawing(workspace.roads)


async def _check(_request: Request, workspace: Workspace) -> Response:
    return _drawing(workspace.check)


async def _run_map(request: Request, workspace: Workspace) -> Response:
    runs = [run for run in workspace.runs if run.job.number == request.path_params["job"]]
    return map_page(runs[0].job.value["map"]) if runs else Response(status_code=404)


async def _saved(request: Request, workspace: Workspace) -> Response:
    name = request.path_params["name"]
    saving = workspace.saving
    if not saving or name not in (saving.value or ()) or not workspace.has_saved_results:
        return Response("Run the scenario as it now stands, and save it.", status_code=404)
    return saved_file(workspace.reach.check(workspace.results_folder / name))


async def _edit(request: Request, workspace: Workspace) -> None:
    body = await _body(request, _Edit)
    workspace.edit(body.revision, body.changes)


async def _rewrite(request: Request, workspace: Workspace) -> None:
    body = await _body(request, _Text)
    workspace.rewrite(body.revision, plain_lines(body.text))


async def _open(request: Request, workspace: Workspace) -> None:
    workspace.open((await _body(request, _Name)).name)


async def _new(request: Request, workspace: Workspace) -> None:
    body = await _body(request, _NewScenario)
    workspace.start_anew(body.name, body.changes)


async def _save(request: Request, workspace: Workspace) -> None:
    workspace.save(overwrite=(await _body(request, _Save)).overwrite)


async def _save_as(request: Request, workspace: Workspace) -> None:
    workspace.save_as((await _body(request, _Name)).name)


async def _find(request: Request, workspace: Workspace) -> Response:
    job = workspace.ask("finding.find", (await _body(request, _Name)).name)
    return await _answer(job, workspace)


async def _upload(request: Request, workspace: Workspace) -> None:
    stated_bytes = int(request.headers.get("content-length", 0))
    name = request.query_params.get("name", "")
    await workspace.uploads.receive(name, stated_bytes, request.stream())


async def _preview(request: Request, workspace: Workspace) -> Response:
    body = await _body(request, _Preview)
    job = workspace.ask("previewing.preview", workspace.uploads.main_file, body.holds, body.options)
    return await _answer(job, workspace)


async def _keep(_request: Request, workspace: Workspace) -> Response:
    return _json({"name": workspace.uploads.keep()})


def _doing(action: Callable[[Workspace], None]) -> _Handler:
    async def handle(_request: Request, workspace: Workspace) -> None:
        action(workspace)

    return handle


_HANDLERS: dict[str, _Handler] = {
    "GET /state": _state,
    "GET /text": _text,
    "GET /roads": _roads,
    "GET /check": _check,
    "GET /runs/{job:int}": _run_map,
    "GET /saved/{name}": _saved,
    "POST /edit": _edit,
    "POST /rewrite": _rewrite,
    "POST /undo": _doing(lambda workspace: workspace.copy.undo()),
    "POST /load": _doing(lambda workspace: workspace.copy.load()),
    "POST /open": _open,
    "POST /new": _new,
    "POST /check-again": _doing(Workspace.check_again),
    "POST /run": _doing(Workspace.run),
    "POST /cancel": _doing(Workspace.cancel),
    "POST /cancel-saving": _doing(Workspace.cancel_saving),
    "POST /save": _save,
    "POST /save-as": _save_as,
    "POST /find": _find,
    "POST /upload": _upload,
    "POST /preview": _preview,
    "POST /keep": _keep,
    "POST /discard": _doing(lambda workspace: workspace.uploads.discard()),
}


def routes_to(workspace: Workspace) -> list[Route]:
    routes = []
    for line, handler in _HANDLERS.items():
        method, path = line.split()
        routes.append(Route(path, _endpoint(handler, workspace), methods=[method]))
    return routes


def _endpoint(handler: _Handler, workspace: Workspace) -> Callable[[Request], Awaitable[Response]]:
    async def endpoint(request: Request) -> Response:
        try:
            workspace.catch_up()
            if response := await handler(request, workspace):
                return response
            if request.method == "POST":
                workspace.catch_up()
            return _json(state_of(workspace))
        except ClientDisconnect:
            return Response(status_code=400)
        except ConflictError as error:
            return _refusal(Problem(str(error)), workspace, status=409)
        except TooLargeError as error:
            return _refusal(Problem(str(error)), workspace, status=413)
        except Exception as error:
            status = 400 if isinstance(error, InputError) else 500
            return _refusal(problem_of(error), workspace, status)

    return endpoint


async def _body(request: Request, kind: type[_B]) -> _B:
    data = bytearray()
    async for chunk in request.stream():
        data += chunk
        if len(data) > MAX_SCENARIO_MB * 10**6:
            raise InputError(f"A request may have {MAX_SCENARIO_MB} MB.")
    try:
        return kind.model_validate_json(data)
    except ValidationError as error:
        raise InputError(f"The request is malformed: {error.errors()[0]['msg']}.") from None


async def _answer(job: Job, workspace: Workspace) -> Response:
    await asyncio.shield(asyncio.wrap_future(job.outcome))
    return _refusal(job.problem, workspace, status=400) if job.problem else _json(job.value)


def _drawing(job: Job | None) -> Response:
    """The worker has written the JSON, as a city's would hold the server up."""
    if job is None or job.value is None:
        return Response(status_code=204)
    return Response(job.value, media_type="application/json", headers={"Job": str(job.number)})


def _refusal(problem: Problem, workspace: Workspace, status: int) -> Response:
    return _json({"problem": problem_json(problem, workspace)}, status)


def _json(value: Any, status: int = 200) -> Response:
    return Response(json.dumps(value), status, media_type="application/json")
