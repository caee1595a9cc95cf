"""Measures the page: how soon it agrees with the panel, the corpus map's speed, and its cost to the sound.

python -m bench.web [--minutes 1] [--corpus DIR]

The drummer has the Groove corpus and a mock panel, and plays into JACK's dummy driver. Chromium runs on the
same machine with no graphics chip, so there is no Wi-Fi in the delays, and the browsers add to the load.
"""

import io
import os
import threading
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import soundfile
from playwright.sync_api import Page

from bench.support.live_daemon import options, perform, private_home
from bench.support.measuring import report
from sideman.drivers import pins
from sideman.drivers.realtime import cpu_seconds_of
from sideman.dsp.sounds import RATE
from tests.support.engine import play
from tests.support.jack_rig import Box, Jack, Keyboard
from tests.support.web_rig import Server, chromium, opened

TABS = ("play", "setlist", "grooves", "drummer", "box")

_NOTE_CHANGES = """() => {
  window.seen = [];
  for (const element of document.querySelectorAll(".place, .bpm")) {
    const note = () => seen.push([element.textContent, Date.now() / 1000]);
    new MutationObserver(note).observe(element, { childList: true });
  }
}"""
_TIME_THE_MAP = """async () => {
  const style = [...document.querySelectorAll(".drummer-tab select")][2];
  const map = document.querySelector(".corpus-map");
  style.value = "-1";
  const redraws = [];
  for (let turn = 0; turn < 7; turn += 1) {
    const start = performance.now();
    style.dispatchEvent(new Event("change"));
    map.querySelector("canvas").getContext("2d").getImageData(0, 0, 1, 1);
    redraws.push(performance.now() - start);
    await new Promise(requestAnimationFrame);
  }
  const frames = [];
  while (frames.length < 300) frames.push(await new Promise(requestAnimationFrame));
  return [Number(map.dataset.shown), redraws, frames];
}"""


def agreement(box: Box, page: Page) -> None:
    """From a panel's button closing, and from a beat's sounding, to the change of the page's text."""
    page.evaluate(_NOTE_CHANGES)
    faster = next(button.gpio for button in pins.BUTTONS if button.control == "tempo-up")
    tempo = round(box.status()["tempo"])
    presses = {}
    beats = {}
    for press in range(1, 51):
        presses[str(tempo + press)] = time.time()
        box.touch(faster, 1)
        time.sleep(0.15)
        box.touch(faster, 0)
        time.sleep(0.183)
        for beat in box.ask(do="watch")["recent_beats"]:
            beats[f"{beat['bar']}.{beat['beat']}"] = beat["moment"] + time.time() - time.monotonic()
    seen = dict(page.evaluate("seen"))
    for name, moments in (("a button", presses), ("a beat", dict(list(beats.items())[3:-1]))):
        delays_ms = [1000 * (seen.get(text, np.inf) - moment) for text, moment in moments.items()]
        report(f"from {name} to the page, median of {len(delays_ms)} (ms)", float(np.median(delays_ms)))
        report("  the worst (ms)", float(np.abs(delays_ms).max()), most=100)
    box.set("tempo", tempo)


def corpus_map(page: Page) -> None:
    page.locator("nav a[href='#drummer']").click()
    page.locator(".corpus-map[data-shown]").wait_for()
    bars, redraws_ms, frames_ms = page.evaluate(_TIME_THE_MAP)
    report(f"drawing all {bars:,} bars, median (ms)", float(np.median(redraws_ms)))
    report("frames a second while the markers move", 1000 / float(np.diff(frames_ms).mean()), least=50)


def keep_uploading(server: Server, data: bytes, done: threading.Event, imported: list[str]) -> None:
    while not done.is_set():
        upload = server.call("POST", "uploads")["upload"]
        server.call("PUT", f"uploads/{upload}?name=drums.wav", data)
        task = server.call("POST", f"uploads/{upload}/import")
        while not task["done"]:
            time.sleep(0.25)
            task = server.call("GET", f"tasks/{task['number']}")
        imported.append(task["error"] or task["result"]["headline"])


def listen(name: str, box: Box, server: Server, piano: Keyboard, seconds: float) -> None:
    before = box.status()
    cpu = (box.cpu_seconds(), cpu_seconds_of(server.process.pid))
    for _ in perform(piano, seconds):
        pass
    after = box.status()
    assert after["state"] == "playing"
    print(f"{name}, for {seconds:g} s:")
    for count in ("underruns", "late_decisions", "fallback_beats"):
        report(f"  {count.replace('_', ' ')}", after[count] - before[count], most=0)
    report("  the drummer's CPU (% of one core)", 100 * (box.cpu_seconds() - cpu[0]) / seconds)
    report(
        "  the server's CPU (% of one core)", 100 * (cpu_seconds_of(server.process.pid) - cpu[1]) / seconds
    )


def main() -> None:
    chosen = options(__doc__, minutes=1)
    seconds = 60 * chosen.minutes
    recording = io.BytesIO()
    soundfile.write(recording, play([], 120.0).audio, RATE, format="WAV")
    with ExitStack() as running:
        running.enter_context(private_home(chosen.corpus))
        running.enter_context(Jack())
        piano = running.enter_context(Keyboard())
        box = running.enter_context(Box("--audio", "rig", "--clock", "fixed", panel=True))
        server = running.enter_context(Server())
        box.set("play")
        listen("no page", box, server, piano, seconds)
        browser = running.enter_context(chromium())
        address = f"{server.origin}/?key={server.key}"
        with opened(browser, address, "phone", device_scale_factor=2) as page:
            page.locator(".stage circle").first.wait_for()
            agreement(box, page)
            corpus_map(page)
        for tab in TABS * 2:
            running.enter_context(opened(browser, f"{address}#{tab}", "phone")).locator(".tab").wait_for()
        done = threading.Event()
        imported: list[str] = []
        uploader = threading.Thread(
            target=keep_uploading, args=(server, recording.getvalue(), done, imported)
        )
        uploader.start()
        try:
            listen(f"ten pages, and uploads of {recording.tell() / 1e6:.0f} MB", box, server, piano, seconds)
        finally:
            done.set()
            uploader.join()
        print(f"  imports: {imported}; load average {os.getloadavg()[0]:.1f}")
        status = Path(f"/proc/{server.process.pid}/status").read_text()
        report("the server's memory (MB)", int(status.split("VmRSS:")[1].split()[0]) / 1024)


if __name__ == "__main__":
    main()
