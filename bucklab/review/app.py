"""The review page's HTTP interface. The page's own files are free to fetch; all else needs the token."""

import tempfile
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from starlette.background import BackgroundTask
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp

from bucklab.console import note
from bucklab.dashboard.access import Access
from bucklab.dashboard.app import OWN_FILES_ONLY, file_response, guarded, json_response
from bucklab.dashboard.server import Dashboard
from bucklab.review import folder
from bucklab.review.actions import PageActions, PageRequest
from daq.control.handle import describe_error
from daq.errors import InputError

_STATIC = Path(__file__).parent / "static"
_POLICY = f"{OWN_FILES_ONLY}; img-src 'self' data:"  # a campaign's figures come with its tables
_LONGEST_BODY = 8 * 10**6
_IN_WORDS = ("error", "remarks", "warnings")

Endpoint = Callable[[Request], Awaitable[Response]]


class ReviewServer(Dashboard):
    """The dashboard's server, with the review page in place of a test's."""

    def show_folder(self, actions: PageActions) -> None:
        self._start(lambda _: review_app(actions, self.access), self.link)


def review_app(actions: PageActions, access: Access) -> ASGIApp:
    """The routes, behind the dashboard's guard against other sites' pages."""
    files, shortened = {path.name: path for path in _STATIC.iterdir()}, actions.files.shortened

    def with_token(endpoint: Endpoint) -> Endpoint:
        async def guarded(request: Request) -> Response:
            if not request.scope["operator"]:
                raise HTTPException(403, "This needs the token. Open the link that `bucklab open` printed.")
            try:
                return await endpoint(request)
            except InputError as error:
                raise HTTPException(400, shortened(str(error))) from None
            except OSError as error:
                cause = f"{error.filename or 'bucklab'}: {error.strerror or error}."
                raise HTTPException(400, shortened(f"{cause} Check the path, its permissions and the disk.")) from None
            except ClientDisconnect:
                raise HTTPException(400, "The request was cut short.") from None
            except HTTPException:
                raise
            except Exception as error:  # one odd file must not end the page
                note(failure := f"Bucklab failed at this ({describe_error(error)}).")
                raise HTTPException(500, failure) from None

        return guarded

    async def act(request: Request) -> Response:
        if (name := request.path_params["action"]) not in (*actions.ANSWERING, *actions.WRITING):
            raise HTTPException(404, "There is no such action.")
        action, asked = getattr(actions, name), await _body(request)
        if name in actions.ANSWERING:
            answer = await run_in_threadpool(action, asked)
            return json_response(answer | {key: _each(shortened, answer[key]) for key in _IN_WORDS if answer.get(key)})
        scratch = tempfile.TemporaryDirectory(prefix="bucklab-", ignore_cleanup_errors=True)
        target = Path(scratch.name) / f"{name}.{asked.format}"
        try:
            await run_in_threadpool(action, asked, target)
        except BaseException:
            scratch.cleanup()
            raise
        headers = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}
        return FileResponse(target, 200, headers, "application/octet-stream", BackgroundTask(scratch.cleanup))

    async def upload(request: Request) -> Response:
        name, size, stated = request.query_params.get("name", ""), 0, request.headers.get("content-length", "")
        limit = f"{name}: it is over the limit of {folder.LARGEST_UPLOAD / 1e6:,g} MB. Copy it into the folder instead."
        if stated.isdecimal() and int(stated) > folder.LARGEST_UPLOAD:
            raise HTTPException(413, limit)
        with actions.files.draft(name) as draft:
            with draft.open("xb") as file:
                async for piece in request.stream():
                    if (size := size + len(piece)) > folder.LARGEST_UPLOAD:
                        raise HTTPException(413, limit)
                    file.write(piece)
            kept = await run_in_threadpool(actions.files.keep, draft)
        return json_response(actions.files.entry(kept))

    routes = [
        Route("/", lambda request: file_response(_STATIC / "index.html", _POLICY)),
        Route("/review/{name}", lambda request: file_response(files.get(request.path_params["name"]))),
        Route("/api/upload", with_token(upload), methods=["POST"]),
        Route("/api/{action}", with_token(act), methods=["POST"]),
    ]
    return guarded(routes, access)


def _each(change: Callable[[str], str], texts: Any) -> Any:
    return change(texts) if isinstance(texts, str) else [change(str(text)) for text in texts]


async def _body(request: Request) -> PageRequest:
    body = bytearray()
    async for piece in request.stream():
        body += piece
        if len(body) > _LONGEST_BODY:
            raise HTTPException(413, "The request is too long.")
    try:
        return PageRequest.model_validate_json(body or b"{}")
    except ValidationError as failure:
        first = failure.errors()[0]
        raise HTTPException(400, f"The request is not understood: {first['msg']}, at {first['loc']}.") from None
