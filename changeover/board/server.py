"""Serving a board on this computer, and to this computer only."""

import secrets
import socket
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from types import FrameType

import uvicorn

from changeover.board.guard import Guard
from changeover.board.routes import Routes
from changeover.board.session import Board
from changeover.board.solves import Solves
from changeover.board.store import Store
from changeover.problem.errors import InputError

_HOST = "127.0.0.1"


class Server(uvicorn.Server):
    """`address` takes connections at once, and they are answered as soon as `serve_forever` runs."""

    def __init__(self, board: Board, solves: Solves, listener: socket.socket) -> None:
        self.board, self.solves, self._listener, self._routes = board, solves, listener, Routes(board, solves)
        token, port = secrets.token_urlsafe(24), listener.getsockname()[1]
        self.address = f"http://{_HOST}:{port}/{token}/"
        app = Guard(self._routes.app(token), token, port)
        config = uvicorn.Config(
            app,
            lifespan="off",
            ws="none",
            log_config=None,
            access_log=False,  # It would hold the token.
            server_header=False,
            proxy_headers=False,
            timeout_graceful_shutdown=3,
        )
        super().__init__(config)

    def serve_forever(self) -> None:
        threading.Thread(target=self._lay_out, daemon=True).start()
        self.run([self._listener])

    def _lay_out(self) -> None:
        """While the browser loads the page. A fault shows again when the page asks for the plan."""
        with self.board.lock, suppress(Exception):
            _ = self.board.situation.timeline

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        """Ctrl-C is the usual way to end a board, so it is not raised again afterwards."""
        self.force_exit, self.should_exit = self.should_exit, True
        self._routes.is_closing = True
        self.board.announce()


@contextmanager
def opened(store: Path, port: int = 0, threads: int | None = None) -> Iterator[Server]:
    """At the end, a solve that is running stops, and its best plan is stored."""
    with ExitStack() as stack:
        listener = stack.enter_context(socket.socket(socket.AF_INET, socket.SOCK_STREAM, socket.IPPROTO_TCP))
        # Elsewhere it only lets a port be used again at once; on Windows it would let two programs share one.
        if sys.platform != "win32":
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            listener.bind((_HOST, port))
            listener.listen()
        except OSError as error:
            raise InputError(f"--port {port}: {error.strerror}; choose another, or leave it out") from None
        board = Board(stack.enter_context(closing(Store(store))))
        yield Server(board, stack.enter_context(closing(Solves(board, threads))), listener)
