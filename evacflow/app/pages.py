"""The page and its scripts, and the pages of results, each with what it is allowed to load."""

from importlib.resources import files
from pathlib import Path

from starlette.requests import Request
from starlette.responses import FileResponse, Response
from starlette.routing import Route

_STYLES = (
    *("output/assets/leaflet/leaflet.css", "app/assets/geoman/leaflet-geoman.css"),
    *("output/assets/theme.css", "output/assets/map/map.css", "app/assets/page.css"),
)
_LIBRARIES = "output/assets/leaflet/leaflet.js", "app/assets/geoman/leaflet-geoman.min.js"
_SCRIPTS = (
    *(f"output/assets/map/{name}.js" for name in ("data", "canvas", "marks")),
    *(
        f"app/assets/{name}.js"
        for name in (
            *("server", "fields", "problems", "steps", "lists", "town_map", "danger", "tools"),
            *("findings", "finding", "files", "running", "results", "saving", "start"),
        )
    ),
)

_NOTHING_BUT_TILES = (
    "default-src 'none'; img-src data: http: https:; style-src 'self' 'unsafe-inline'; "
    "base-uri 'none'; form-action 'none'"
)
_FOR_THE_PAGE = f"{_NOTHING_BUT_TILES}; script-src 'self'; connect-src 'self'; frame-src 'self'"
_FOR_A_MAP = f"{_NOTHING_BUT_TILES}; script-src 'unsafe-inline'"
_FOR_A_SAVED_FILE = f"{_FOR_A_MAP}; sandbox allow-scripts allow-modals allow-popups allow-downloads"
"""Anyone may have changed such a file, so it gets none of the page's rights."""


def page_routes() -> list[Route]:
    return [
        _route("/", "text/html", _joined("app/assets/page.html")),
        _route("/page.css", "text/css", _joined(*_STYLES)),
        _route("/libraries.js", "text/javascript", _joined(*_LIBRARIES)),
        _route("/page.js", "text/javascript", '"use strict";\n' + _joined(*_SCRIPTS)),
    ]


def map_page(html: bytes) -> Response:
    return Response(html, media_type="text/html", headers={"Content-Security-Policy": _FOR_A_MAP})


def saved_file(path: Path) -> Response:
    if not path.is_file():
        return Response(f"{path.name} is no longer there. Save again.", status_code=404)
    return FileResponse(
        path,
        filename=None if path.suffix == ".html" else path.name,
        headers={"Content-Security-Policy": _FOR_A_SAVED_FILE},
    )


def _joined(*names: str) -> str:
    return "\n".join(files("evacflow").joinpath(name).read_text("utf-8") for name in names)


def _route(path: str, media_type: str, text: str) -> Route:
    async def endpoint(_request: Request) -> Response:
        headers = {"Content-Security-Policy": _FOR_THE_PAGE}
        return Response(text, media_type=media_type, headers=headers)

    return Route(path, endpoint)
