"""The board's addresses. Work that takes time runs in a thread, under the board's lock."""

import asyncio
import json
from collections.abc import AsyncIterator, Callable
from importlib.resources import files
from itertools import accumulate, pairwise
from typing import Any
from urllib.parse import quote

from pydantic import ValidationError
from pydantic_core import to_json
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, Response, StreamingResponse
from starlette.routing import Mount, Route

from changeover.board import views
from changeover.board.actions import ACTIONS, Action, Move, Upload
from changeover.board.comparison import comparison
from changeover.board.downloads import download
from changeover.board.session import Board
from changeover.board.solves import Solves
from changeover.problem.errors import InputError, explain
from changeover.problem.limits import MAX_FILE_BYTES
from changeover.reports.plan.wording import visible

_LONGEST_REQUEST = 2**21
_TYPES = {"js": "text/javascript", "css": "text/css", "html": "text/html", "svg": "image/svg+xml"}
# The modules import each other by their places in the package, so they are served under those.
_FOLDERS = ("board/static", "reports/plan/chart")
_STALE = "The board was changed in another tab, so this was not done. You now see the current plan."


class Routes:
    def __init__(self, board: Board, solves: Solves) -> None:
        self._board, self._solves = board, solves
        self.is_closing = False
        self._files = {
            f"{folder}/{file.name}": file
            for folder in _FOLDERS
            for file in files("changeover").joinpath(folder).iterdir()
            if file.name.rpartition(".")[2] in _TYPES
        }

    def app(self, token: str) -> Starlette:
        board = self._board
        routes = [
            self._view("board", lambda _: views.board_view(board)),
            self._view("data", lambda _: views.data_view(board)),
            self._view("load", lambda _: views.load_view(board)),
            self._view("order", lambda query: views.order_view(board, query.get("job", ""))),
            self._view(
                "comparison", lambda query: comparison(board, _two_numbers(query.getlist("scenario")))
            ),
            Route("/api/events", self._events),
            Route("/api/download/{name}", self._download),
            Route("/api/preview", self._preview, methods=["POST"]),
            Route("/api/stop", self._stop, methods=["POST"]),
            Route("/api/upload", self._upload, methods=["POST"]),
            Route("/api/{action}", self._act, methods=["POST"]),
            Route("/{name:path}", self._file),
        ]
        handlers: dict[Any, Any] = dict.fromkeys(
            (InputError, ValidationError, HTTPException, Exception), _failure
        )
        return Starlette(routes=[Mount(f"/{token}", routes=routes)], exception_handlers=handlers)

    async def _answer(self, work: Callable[[], Any]) -> Response:
        def locked() -> bytes:
            with self._board.lock:
                return to_json(work())

        return Response(await run_in_threadpool(locked), media_type="application/json")

    def _view(self, name: str, view: Callable[[Any], Any]) -> Route:
        async def respond(request: Request) -> Response:
            return await self._answer(lambda: view(request.query_params))

        return Route(f"/api/{name}", respond)

    async def _act(self, request: Request) -> Response:
        if (kind := ACTIONS.get(request.path_params["action"])) is None:
            raise HTTPException(404)
        return await self._apply(kind.model_validate_json(await _body(request, _LONGEST_REQUEST)))

    async def _upload(self, request: Request) -> Response:
        """The files stand one after the other, and the query has a `name` and a `size` for each."""
        query, body = request.query_params, await _body(request, MAX_FILE_BYTES)
        sizes = [int(size) for size in query.getlist("size") if size.isdecimal() and len(size) < 12]
        if len(sizes) != len(set(query.getlist("name"))) or sum(sizes) != len(body):
            raise InputError("The files did not arrive whole, or two have the same name.")
        parts = (body[start:end] for start, end in pairwise([0, *accumulate(sizes)]))
        fields = {"revision": query.get("revision"), "is_later": "later" in query}
        contents = dict(zip(query.getlist("name"), parts, strict=False))
        return await self._apply(Upload.model_validate(fields | {"contents": contents}))

    async def _apply(self, action: Action) -> Response:
        def work() -> Any:
            if self._solves.is_solving and not action.is_harmless:
                raise HTTPException(409, "A solve is running. Stop it, or wait for it.")
            # A running solve raises the revision too, and that is no other tab's work.
            if action.revision != self._board.revision and not self._solves.is_solving:
                raise HTTPException(409, _STALE)
            action.apply(self._board, self._solves)
            return {"view": views.board_view(self._board), "activity": self._solves.activity()}

        return await self._answer(work)

    async def _preview(self, request: Request) -> Response:
        move = Move.model_validate_json(await _body(request, _LONGEST_REQUEST))
        jobs = list(dict.fromkeys(move.jobs))
        return await self._answer(lambda: views.preview(self._board, jobs, move.machine, move.start))

    async def _stop(self, request: Request) -> Response:
        self._solves.stop()
        return JSONResponse({})

    async def _events(self, request: Request) -> Response:
        loop, changed = asyncio.get_running_loop(), asyncio.Event()

        def wake() -> None:
            loop.call_soon_threadsafe(changed.set)

        async def events() -> AsyncIterator[str]:
            self._board.listeners.append(wake)
            try:
                while not self.is_closing:
                    changed.clear()
                    yield f"retry: 1000\ndata: {json.dumps(self._solves.activity())}\n\n"
                    await changed.wait()
            finally:
                self._board.listeners.remove(wake)

        return StreamingResponse(events(), media_type="text/event-stream")

    async def _download(self, request: Request) -> Response:
        name, content = await run_in_threadpool(download, self._board, request.path_params["name"])
        disposition = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name)}"}
        return Response(content, media_type="application/octet-stream", headers=disposition)

    async def _file(self, request: Request) -> Response:
        if (file := self._files.get(request.path_params["name"] or "board/static/index.html")) is None:
            raise HTTPException(404)
        return Response(file.read_bytes(), media_type=_TYPES[file.name.rpartition(".")[2]])


async def _body(request: Request, most: int) -> bytes:
    too_large = HTTPException(413, f"That is over the size limit of {most // 2**20} MiB.")
    if float(request.headers.get("content-length", 0)) > most:
        raise too_large
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > most:
            raise too_large
    return bytes(body)


def _two_numbers(texts: list[str]) -> tuple[int, int]:
    if len(texts) != 2 or not all(text.isdecimal() and len(text) < 12 for text in texts):
        raise InputError("A comparison takes two scenarios.")
    return int(texts[0]), int(texts[1])


async def _failure(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return JSONResponse({"error": error.detail}, error.status_code)
    if isinstance(error, InputError | ValidationError):
        return JSONResponse(
            {"error": _lines(explain(error) if isinstance(error, ValidationError) else error)}, 422
        )
    return JSONResponse(
        {"error": f"The board met a fault of its own: {type(error).__name__}. Your work is saved."}, 500
    )


def _lines(error: Exception) -> str:
    return "\n".join(map(visible, str(error).split("\n")))
