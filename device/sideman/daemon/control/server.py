"""The control socket's server. It never waits on a client, so a stuck client delays no other."""

import fcntl
import os
import selectors
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import msgspec

from sideman.base.errors import SidemanError
from sideman.daemon.control.runtime import SOCKET_NAME

MOST_CLIENTS = 16
MOST_REQUEST_BYTES = 8192
PATIENCE_SECONDS = 5.0
REST_SECONDS = 0.002
"""After every turn, so that a client in a tight loop cannot keep this thread busy."""


class AlreadyRunningError(SidemanError):
    pass


class Server:
    def __init__(self, folder: Path, answer: Callable[[bytes], object]) -> None:
        self.path = folder / SOCKET_NAME
        self._answer = answer
        self._clients: dict[socket.socket, tuple[float, bytearray]] = {}
        self._lock = os.open(folder, os.O_RDONLY)
        self._listener = socket.socket(socket.AF_UNIX)
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            self.path.unlink(missing_ok=True)
            self._listener.bind(os.fspath(self.path))
            self.path.chmod(0o660)  # nobody can connect before listen()
            self._listener.listen(64)
        except OSError as error:
            self._listener.close()
            os.close(self._lock)
            if isinstance(error, BlockingIOError):
                raise AlreadyRunningError(f"a drummer is already running, at {self.path}") from None
            raise SidemanError(f"{self.path}: {error.strerror or error}") from None
        self._listener.setblocking(False)
        self._selector = selectors.DefaultSelector()
        self._selector.register(self._listener, selectors.EVENT_READ)

    def step(self) -> None:
        for key, _ in self._selector.select(0.5):
            if key.fileobj is self._listener:
                self._accept()
            elif isinstance(key.fileobj, socket.socket) and key.fileobj in self._clients:
                self._read(key.fileobj)
            time.sleep(REST_SECONDS)
        for client, (since, _) in list(self._clients.items()):
            if time.monotonic() - since > PATIENCE_SECONDS:
                self._drop(client)

    def _accept(self) -> None:
        with suppress(BlockingIOError, ConnectionError):
            client, _ = self._listener.accept()
            client.setblocking(False)
            if len(self._clients) >= MOST_CLIENTS:
                self._drop(next(iter(self._clients)))
            self._clients[client] = (time.monotonic(), bytearray())
            self._selector.register(client, selectors.EVENT_READ)

    def _read(self, client: socket.socket) -> None:
        request = self._clients[client][1]
        try:
            data = client.recv(MOST_REQUEST_BYTES)
        except OSError:
            data = b""
        request += data
        if data and b"\n" not in data and len(request) <= MOST_REQUEST_BYTES:
            return
        try:
            if len(request) > MOST_REQUEST_BYTES:
                response: object = {"error": f"a request is at most {MOST_REQUEST_BYTES} bytes"}
            else:
                response = self._answer(bytes(request.partition(b"\n")[0]))
            with suppress(OSError):
                client.send(msgspec.json.encode(response) + b"\n")
        finally:
            self._drop(client)

    def _drop(self, client: socket.socket) -> None:
        self._selector.unregister(client)
        del self._clients[client]
        client.close()

    def close(self) -> None:
        for client in list(self._clients):
            self._drop(client)
        self._selector.close()
        self._listener.close()
        self.path.unlink(missing_ok=True)
        os.close(self._lock)
