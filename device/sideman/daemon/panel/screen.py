"""Draws the 128 by 64 display: the song on top, tempo and place large, and messages underneath."""

import textwrap
import unicodedata
from functools import cache
from typing import NamedTuple

from PIL import Image, ImageDraw, ImageFont

from sideman.base.text import printable

WIDTH = 128
HEIGHT = 64
COLUMNS = 21
_NEWS_TOP = 40
_PUNCTUATION = str.maketrans("\u2018\u2019\u201c\u201d\u2013\u2014", "''\"\"--")


class Meter(NamedTuple):
    """A control that is being moved. `level` and `pot` run from 0 to 1."""

    name: str
    value: str
    level: float | None = None
    pot: float | None = None
    """Where a pot stands that has yet to pick the control up."""


class View(NamedTuple):
    title: str
    tempo: int
    """0 while there is none."""
    clock: str
    place: str
    style: str
    part: str
    beat: int
    beats: int
    meter: Meter | None = None
    news: tuple[str, ...] = ()
    """At most two lines, from `pages`."""
    alarm: bool = False


@cache
def _small() -> ImageFont.ImageFont:
    return ImageFont.load_default_imagefont()


@cache
def _large(size: int) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    return ImageFont.load_default(size)


def _latin(text: str) -> str:
    """The small font has Latin-1 only: other letters lose their accents, or become question marks."""
    letters = unicodedata.normalize("NFC", printable(text).translate(_PUNCTUATION))
    plain = "".join(c if c < "\u0100" else unicodedata.normalize("NFKD", c)[0] for c in letters)
    return plain.encode("latin-1", "replace").decode("latin-1")


def pages(text: str) -> list[tuple[str, ...]]:
    """Text in pages of two lines."""
    lines = textwrap.wrap(_latin(text), COLUMNS)
    return [tuple(lines[first : first + 2]) for first in range(0, len(lines), 2)] or [()]


def draw(view: View) -> Image.Image:
    image = Image.new("1", (WIDTH, HEIGHT))
    pen = ImageDraw.Draw(image)

    def line(top: int, left: str, right: str = "", ink: int = 1) -> None:
        right = _latin(right)[: COLUMNS // 2 + 1]
        room = COLUMNS - len(right) - 1 if right else COLUMNS
        pen.text((1, top), _latin(left)[:room], ink, _small())
        pen.text((WIDTH - 6 * len(right), top), right, ink, _small())

    line(0, view.title)
    pen.line((0, 12, WIDTH, 12), 1)
    tempo = str(view.tempo or "--")
    pen.text((0, 35), tempo, 1, _large(24), "ls")
    left = round(pen.textlength(tempo, _large(24))) + 2
    pen.text((left, 26), "bpm", 1, _small())
    pen.text((left, 15), view.clock, 1, _small())
    size = next((size for size in (24, 18, 14) if pen.textlength(view.place, _large(size)) <= 58), 11)
    pen.text((WIDTH, 35), view.place, 1, _large(size), "rs")
    if view.meter:
        line(_NEWS_TOP, view.meter.name, view.meter.value)
        _draw_meter(pen, view.meter)
    elif view.news:
        pen.rectangle((0, _NEWS_TOP, WIDTH, HEIGHT), fill=int(view.alarm))
        for row, text in enumerate(view.news):
            line(_NEWS_TOP + 1 + 11 * row, text, ink=int(not view.alarm))
    else:
        line(_NEWS_TOP, view.style, view.part)
        for beat in range(view.beats):
            box = (WIDTH * beat // view.beats, 55, WIDTH * (beat + 1) // view.beats - 3, HEIGHT - 1)
            pen.rectangle(box, fill=int(beat + 1 == view.beat), outline=1)
    return image


def _draw_meter(pen: ImageDraw.ImageDraw, meter: Meter) -> None:
    if meter.level is None:
        return
    pen.rectangle((0, 57, WIDTH - 1, HEIGHT - 1), outline=1)
    pen.rectangle((0, 57, round(meter.level * (WIDTH - 1)), HEIGHT - 1), fill=1)
    if meter.pot is not None:
        x = round(meter.pot * (WIDTH - 1))
        pen.polygon([(x - 3, 52), (x + 3, 52), (x, 55)], fill=1)
