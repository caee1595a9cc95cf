"""One engine's process, as the main process holds it."""

import pickle
import socket
from collections.abc import Iterator

from sideman.daemon.children import Child
from sideman.daemon.engine.messages import LARGEST_BYTES, Failure, Report
from sideman.daemon.engine.worker import EngineSetup, run_engine
from sideman.daemon.player.link import PlayerLink


class EngineLink:
    def __init__(self, setup: EngineSetup, player: PlayerLink, priority: int) -> None:
        self.socket, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        self._buffer = memoryview(bytearray(LARGEST_BYTES))
        self.has_hung_up = False
        with theirs:
            for end in (self.socket, theirs):
                end.setblocking(False)
                end.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, LARGEST_BYTES)
            self.process = Child(
                "sideman engine",
                lambda: run_engine(setup, player.memory, theirs, player.doorbell, priority),
                (theirs.fileno(), player.doorbell),
            )

    def messages(self) -> Iterator[Report | Failure]:
        """Those that have come. A dead engine's last ones can still be read."""
        while not self.has_hung_up:
            try:
                size = self.socket.recv_into(self._buffer)
            except BlockingIOError:
                return
            except ConnectionResetError:  # it left events unread; its reports follow
                continue
            if size:
                yield pickle.loads(self._buffer[:size])
            else:
                self.has_hung_up = True

    def close(self) -> None:
        self.socket.close()
        self.process.collect()
