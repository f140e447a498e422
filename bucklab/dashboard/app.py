"""The dashboard's HTTP interface."""

import asyncio
import json
import time
from collections.abc import Callable, Mapping
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Protocol

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.routing import Mount, Route
from starlette.types import ASGIApp, Receive, Scope, Send

from bucklab.dashboard.access import Access
from bucklab.dashboard.page import Page
from bucklab.dashboard.parts import encode

_STATIC = Path(__file__).parent / "static"
_LOOK_EVERY, _ANSWER_WITHIN = 0.01, 0.2  # s
_LONGEST_VALUE, _LONGEST_BODY = 2000, 32_000
# Not left to `mimetypes`: some Windows registries call JavaScript plain text, which browsers refuse as a module.
_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
# Plotly styles its drawings inline. No script may be.
OWN_FILES_ONLY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_NO_SCRIPTS = "sandbox allow-modals; default-src 'none'; style-src 'unsafe-inline'; img-src data:; font-src data:"


class Laboratory(Protocol):
    """Several rigs, each with a page."""

    @property
    def pages(self) -> Mapping[str, Page]: ...

    def overview(self) -> dict[str, Any]: ...


def page_app(page: Page, access: Access) -> ASGIApp:
    """The routes of one test's page."""
    return guarded(_page_routes(lambda request: page), access)


def laboratory_app(laboratory: Laboratory, access: Access) -> ASGIApp:
    """The list of rigs, and each one's page, read-only."""

    def find(request: Request) -> Page:
        if (page := laboratory.pages.get(request.path_params["rig"])) is None:
            raise HTTPException(404, "no rig of that name has been heard")
        return page

    async def overview(request: Request) -> Response:
        return json_response(laboratory.overview())

    async def command(request: Request) -> Response:
        raise HTTPException(403, "the monitor can only watch")

    routes = [
        Route("/", lambda request: file_response(_STATIC / "laboratory.html")),
        Route("/api/state", overview),
        Route("/api/commands/{name}", command, methods=["POST"]),
    ]
    return guarded([*routes, Mount("/rigs/{rig}", routes=_page_routes(find))], access)


def guarded(routes: list[Any], access: Access) -> ASGIApp:
    """These routes and the pages' shared files, behind the access rules."""
    files = {path.name: path for path in (*_STATIC.iterdir(), *_chart_library())}

    def static(request: Request) -> Response:
        return file_response(files.get(request.path_params["name"]))

    async def refuse(request: Request, error: Any) -> Response:
        return json_response({"ok": False, "refusal": error.detail}, error.status_code)

    app = Starlette(routes=[Route("/static/{name}", static), *routes], exception_handlers={HTTPException: refuse})

    async def admit(scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope)
        if objection := access.objection(request.headers.get("host", ""), request.headers.get("origin")):
            await json_response({"ok": False, "refusal": objection}, 403)(scope, receive, send)
            return
        scheme, _, bearer = request.headers.get("authorization", "").partition(" ")
        tokens = [bearer.strip() if scheme.lower() == "bearer" else "", request.query_params.get("token", "")]
        await app({**scope, "operator": access.admit(tokens)}, receive, send)

    return admit


def _chart_library() -> list[Path]:
    """Found without importing its package, of which nothing else is used."""
    spec = find_spec("plotly")
    return [Path(spec.origin).parent / "package_data" / "plotly.min.js"] if spec and spec.origin else []


def _page_routes(find: Callable[[Request], Page]) -> list[Route]:
    async def state(request: Request) -> Response:
        return json_response(find(request).state())

    async def frame(request: Request) -> Response:
        return await _frame(find(request), request)

    async def command(request: Request) -> Response:
        return await _command(find(request), request)

    def report(request: Request) -> Response:
        named = (path for path in find(request).reports if path.name == request.path_params["name"])
        return file_response(next(named, None), _NO_SCRIPTS)

    return [
        Route("/", lambda request: file_response(_STATIC / "index.html")),
        Route("/api/state", state),
        Route("/api/frame", frame),
        Route("/api/commands/{name}", command, methods=["POST"]),
        Route("/reports/{name}", report),
    ]


async def _frame(page: Page, request: Request) -> Response:
    """Answers as soon as something is newer than what the viewer has.

    No connection stays open for long. A browser allows six to one server, and Stop must always find one free.
    """
    asked, deadline = request.query_params, time.monotonic() + _ANSWER_WITHIN
    channel, since = asked.get("channel", ""), asked.get("since", "")
    known = int(since) if since.isdecimal() and len(since) < 20 and asked.get("epoch") == page.parts.epoch else 0
    while True:
        page.refresh([channel])
        version, parts = page.parts.since(known, channel)
        if parts or time.monotonic() >= deadline:
            break
        await asyncio.sleep(_LOOK_EVERY)
    head = {"epoch": page.parts.epoch, "version": version, "age": page.age, "operator": request.scope["operator"]}
    joined = b",".join(encode(name) + b":" + content for name, content in parts.items())
    return _response(encode(head)[:-1] + b',"parts":{' + joined + b"}}", "application/json")


async def _command(page: Page, request: Request) -> Response:
    if not request.scope["operator"]:
        raise HTTPException(403, "commands need the operator's token, which is in the link that Bucklab printed")
    name, value = request.path_params["name"], await _value(request)
    by = f"dashboard at {request.client.host}" if request.client else "dashboard"
    try:
        refusal = await run_in_threadpool(page.command, name, value, by)
    except LookupError:
        raise HTTPException(404, "there is no such command") from None
    return json_response({"ok": refusal is None, "refusal": refusal}, 409 if refusal else 200)


async def _value(request: Request) -> str:
    if request.path_params["name"] in ("stop", "hold"):  # nothing in a body is a reason not to halt
        return ""
    body = b""
    try:
        async for piece in request.stream():
            if len(body := body + piece) > _LONGEST_BODY:
                raise HTTPException(413, f"a value may have {_LONGEST_VALUE} letters at most")
        value = (json.loads(body) if body.strip() else {}).get("value", request.query_params.get("value", ""))
    except (ValueError, AttributeError, RecursionError, ClientDisconnect):
        value = None
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise HTTPException(400, 'the body must be empty, or JSON such as {"value": "0.2 mm/s"}')
    if len(str(value)) > _LONGEST_VALUE:
        raise HTTPException(413, f"a value may have {_LONGEST_VALUE} letters at most")
    return str(value)


def json_response(content: Any, status: int = 200) -> Response:
    """JSON, with the headers that every answer carries."""
    return _response(encode(content), "application/json", status)


def file_response(path: Path | None, policy: str = OWN_FILES_ONLY) -> Response:
    """A file under this content policy, or 404."""
    if path is None or not path.is_file():
        raise HTTPException(404, "there is no such file")
    if path.suffix == ".pdf":
        return _response(path.read_bytes(), "application/pdf", policy="frame-ancestors 'none'")
    return _response(path.read_bytes(), _TYPES.get(path.suffix, "text/plain"), policy=policy)


def _response(content: bytes, media_type: str, status: int = 200, policy: str = OWN_FILES_ONLY) -> Response:
    headers = {
        "Cache-Control": "no-store",
        "Content-Security-Policy": policy,
        "Referrer-Policy": "same-origin",
        "X-Content-Type-Options": "nosniff",
    }
    return Response(content, status, headers, media_type)
