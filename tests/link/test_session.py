"""A real drummer, `sideman link` and a second real peer, inside a network namespace with no way out."""

import asyncio
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.support.closed_network import require_closed, run_closed
from tests.support.jack_rig import Box, private_environment, until

SECONDS = 120


def test_the_drummer_follows_a_real_peer_and_then_leads_it():
    done = run_closed("-m", "tests.link.test_session")
    assert done.stdout.split() == ["followed", "led"], done.stderr


def is_together(box, peer, bpm):
    """Whether both have this tempo, and the latest beat is in its place in the peer's bar."""
    status = box.ask(do="watch")
    if status["state"] != "playing" or not status["recent_beats"]:
        return False
    beat = status["recent_beats"][-1]
    quarters = peer.beat + (beat["moment"] - time.monotonic()) * bpm / 60
    off = (quarters - (beat["beat"] - 1) + 2) % 4 - 2
    return abs(beat["bpm"] - bpm) < 0.1 and abs(peer.tempo - bpm) < 0.1 and abs(off) < 0.05


async def session(box):
    import aalink

    peer = aalink.Link(150)
    peer.quantum = 4
    peer.start_stop_sync_enabled = True
    peer.enabled = True
    until(lambda: box.ask(do="watch")["link_peers"] == 1, SECONDS, 0.05)
    peer.tempo = 171
    box.set("clock", "link")
    until(lambda: round(box.status()["tempo"]) == 171, SECONDS, 0.05)
    peer.playing = True
    until(lambda: is_together(box, peer, 171), SECONDS, 0.05)
    box.set("tempo", 160)
    until(lambda: is_together(box, peer, 160), SECONDS, 0.05)
    peer.playing = False
    until(lambda: box.status()["state"] == "stopped", SECONDS, 0.05)
    print("followed")
    box.set("clock", "fixed")
    box.set("tempo", 133)
    box.set("play")
    until(lambda: is_together(box, peer, 133) and peer.playing, SECONDS, 0.05)
    print("led", flush=True)
    peer.enabled = False


if __name__ == "__main__":
    require_closed()
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(private_environment(Path(folder)))
        Path(folder, "a.toml").write_text('midi.api = "none"\nsong.kit = "synth"\n')
        with Box("--audio", "null", "--config", Path(folder, "a.toml")) as box:
            link = subprocess.Popen([sys.executable, "-m", "sideman", "link"])
            try:
                asyncio.run(session(box))
            finally:
                link.terminate()
                link.wait()
