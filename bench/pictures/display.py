"""Draws the manual's picture of the display: `python -m bench.pictures.display docs/images/display.png`."""

import sys

from PIL import Image

from sideman.daemon.panel.screen import HEIGHT, WIDTH, Meter, View, draw, pages

SCALE = 3
MARGIN = 5


def main(path: str) -> None:
    playing = View("3 Água de Beber", 132, "flw", "12.3", "bossa", "chorus", 3, 4)
    views = [
        playing._replace(place="ready", beat=0, part="verse"),
        playing,
        playing._replace(meter=Meter("reactivity", "turn > 80%", 0.8, 0.35)),
        playing._replace(news=pages("No sound card")[0], alarm=True),
    ]
    width = WIDTH + 2 * MARGIN
    height = HEIGHT + 2 * MARGIN
    sheet = Image.new("1", (2 * width + MARGIN, 2 * height + MARGIN), 1)
    for number, view in enumerate(views):
        left = number % 2 * (width + MARGIN)
        top = number // 2 * (height + MARGIN)
        sheet.paste(0, (left, top, left + width, top + height))
        sheet.paste(draw(view), (left + MARGIN, top + MARGIN))
    sheet.resize((sheet.width * SCALE, sheet.height * SCALE), Image.Resampling.NEAREST).save(path)


if __name__ == "__main__":
    main(sys.argv[1])
