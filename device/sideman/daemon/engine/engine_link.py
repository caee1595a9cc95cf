"""One engine's process, as the main process holds it."""

from sideman.daemon.children import Child
from sideman.daemon.engine.messages import channel_pair
from sideman.daemon.engine.worker import EngineSetup, run_engine
from sideman.daemon.player.link import PlayerLink


class EngineLink:
    def __init__(self, setup: EngineSetup, player: PlayerLink, priority: int) -> None:
        self.channel, theirs = channel_pair()
        with theirs.socket:
            self.process = Child(
                "sideman engine",
                lambda: run_engine(setup, player.memory, theirs, player.doorbell, priority),
                (theirs.socket.fileno(), player.doorbell),
            )

    def close(self) -> None:
        self.channel.socket.close()
        self.process.collect()
