"""Draws docs/images/page.png: the page on a phone and a laptop, with a real drummer in mid-song.

Run it as `python -m bench.pictures.page`. With `--all DIR` it also saves every tab at both sizes.
"""

import argparse
import io
import os
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from PIL import Image, ImageDraw
from playwright.sync_api import Page

from tests.support.jack_rig import ROOT, Box, Jack, Keyboard, private_environment
from tests.support.web_rig import Server, chromium, opened

TABS = ("play", "setlist", "grooves", "drummer", "box")
SONGS = (
    ("Opener", "rock", 132),
    ("Night Bus", "funk", 104),
    ("Slow Blues in G", "blues", 72),
    ("Harbour Lights", "bossa", 132),
    ("Last Orders", "soul", 108),
)
_HEIGHT = 820
_GAP = 24


@contextmanager
def pianist() -> Iterator[None]:
    done = threading.Event()

    def play(piano: Keyboard) -> None:
        while not done.is_set():
            piano.play(1.15, 96, (48, 64, 67), 60 / 104 / 2)

    with Keyboard("Stage Piano") as piano:
        thread = threading.Thread(target=play, args=(piano,))
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()


def shot(page: Page, tab: str, whole: bool = False) -> Image.Image:
    page.locator(f"nav a[href='#{tab}']").click()
    if tab == "grooves":
        page.get_by_label("File", exact=True).select_option("builtin:funk.groove")
        page.get_by_label("Groove", exact=True).select_option(index=3)
    page.wait_for_timeout(1200)
    return Image.open(io.BytesIO(page.screenshot(full_page=whole))).convert("RGB")


def side_by_side(shots: list[Image.Image]) -> Image.Image:
    fitted = [each.resize((round(each.width * _HEIGHT / each.height), _HEIGHT)) for each in shots]
    width = sum(each.width + _GAP for each in fitted) + _GAP
    sheet = Image.new("RGB", (width, _HEIGHT + 2 * _GAP), "#2b2f3b")
    left = _GAP
    for each in fitted:
        corners = Image.new("L", each.size)
        ImageDraw.Draw(corners).rounded_rectangle((0, 0, *each.size), 22, fill=255)
        sheet.paste(each, (left, _GAP), corners)
        left += each.width + _GAP
    return sheet


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--all", type=Path, metavar="DIR")
    every = parser.parse_args().all
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(private_environment(Path(folder)))
        home = Path(os.environ["SIDEMAN_HOME"])
        home.mkdir()
        (home / "sideman.toml").write_text('midi.api = "jack"\n')
        songs = (f'[[song]]\nname = "{name}"\nstyle = "{style}"\nbpm = {bpm}\n' for name, style, bpm in SONGS)
        (home / "setlist.toml").write_text("\n".join(songs))
        with Jack(), Box("--audio", "null") as box, Server() as server, chromium() as browser, pianist():
            box.set("song", "2")
            box.set("play")
            address = f"{server.origin}/?key={server.key}"
            with opened(browser, address, "phone", device_scale_factor=2) as page:
                shots = [shot(page, tab) for tab in ("setlist", "grooves", "drummer", "play")]
            side_by_side([shots[-1], *shots[:-1]]).save(ROOT / "docs/images/page.png", optimize=True)
            for size in ("phone", "laptop") if every else ():
                with opened(browser, address, size) as page:
                    for tab in TABS:
                        shot(page, tab, whole=True).save(every / f"{size}-{tab}.png")


if __name__ == "__main__":
    main()
