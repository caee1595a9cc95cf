"""Draws the QR codes that let a phone onto the box: one for its Wi-Fi, if it has any, and one for the page.

`sideman web` works the codes out and leaves them in the data folder, so the drummer needs no QR library.
"""

import textwrap

import msgspec
from PIL import Image, ImageDraw, ImageFont

from sideman.base.paths import home

CODES_FILE = "secrets/page-codes.json"
SHOWN_SECONDS = 32.0
EACH_SECONDS = 8.0
_WIDTH = 128
_HEIGHT = 64
_COLUMNS = 10


class Code(msgspec.Struct):
    caption: str
    rows: list[str]
    """`1` is a dark module, and `0` a light one."""


def read_codes() -> list[Code]:
    try:
        return msgspec.json.decode((home() / CODES_FILE).read_bytes(), type=list[Code])
    except (OSError, msgspec.DecodeError):
        return []


class PageCode:
    """Takes the display over when the `page-code` control is used, until any other control is."""

    def __init__(self) -> None:
        self._moves: int | None = None
        self._since = 0.0
        self._pictures: list[Image.Image] = []

    def picture(self, moved: str, moves: int, now: float) -> Image.Image | None:
        """What to show in place of the status. It is the same object for as long as it stays the same."""
        if moves != self._moves:
            is_asked_for = moved == "page-code" and self._moves is not None
            self._moves = moves
            self._since = now
            self._pictures = []
            if is_asked_for:
                self._pictures = [draw(code) for code in read_codes() or [Code("The page is off", [])]]
        if not self._pictures or now - self._since > SHOWN_SECONDS:
            return None
        return self._pictures[int((now - self._since) / EACH_SECONDS) % len(self._pictures)]


def draw(code: Code) -> Image.Image:
    """Dark modules on a lit square, as cameras expect, with the caption beside it."""
    image = Image.new("1", (_WIDTH, _HEIGHT))
    pen = ImageDraw.Draw(image)
    if code.rows:
        scale = max((_HEIGHT - 4) // len(code.rows), 1)
        margin = (_HEIGHT - scale * len(code.rows)) // 2
        pen.rectangle((0, 0, _HEIGHT - 1, _HEIGHT - 1), fill=1)
        for y, row in enumerate(code.rows):
            for x, module in enumerate(row):
                if module == "1":
                    left = margin + x * scale
                    top = margin + y * scale
                    pen.rectangle((left, top, left + scale - 1, top + scale - 1), fill=0)
    font = ImageFont.load_default_imagefont()
    caption = code.caption.encode("latin-1", "replace").decode("latin-1")
    for number, line in enumerate(textwrap.wrap(caption, _COLUMNS)[:5]):
        pen.text((_HEIGHT + 4, 3 + 12 * number), line, 1, font)
    return image
