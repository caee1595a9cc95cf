"""Draws a notice that fills the display, for when the drummer is not running."""

from PIL import Image, ImageDraw, ImageFont

from sideman.daemon.panel.screen import HEIGHT, WIDTH, pages

_LINE_HEIGHT = 12
_TEXT_LINES = 4


def draw_notice(text: str, footer: str = "") -> Image.Image:
    """Up to four lines of text, and one line under a rule."""
    image = Image.new("1", (WIDTH, HEIGHT))
    pen = ImageDraw.Draw(image)
    font = ImageFont.load_default_imagefont()
    lines = [line for page in pages(text) for line in page]
    for row, line in enumerate(lines[:_TEXT_LINES]):
        pen.text((1, row * _LINE_HEIGHT), line, 1, font)
    if footer:
        rule = _TEXT_LINES * _LINE_HEIGHT + 2
        pen.line((0, rule, WIDTH, rule), 1)
        pen.text((1, rule + 2), pages(footer)[0][0], 1, font)
    return image
