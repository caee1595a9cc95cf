"""Draws wiring.svg and drilling.svg from the pin map. Run it after changing a pin:

python -m hw.draw
"""

from collections.abc import Iterator
from html import escape
from pathlib import Path

from hw import panel, wiring
from hw.wiring import HEADER, Net, Part
from sideman.drivers import pins

_RAILS = {"3V3": "#c2570c", "5V": "#c01c28", "GND": "#333333"}
_BUSES = {"SPI": "#7b3fa0", "I2C": "#0b7285", "I2S": "#1c5fb8", "UART": "#8a6d00"}
_SWITCH = "#26803a"
_LOCAL = "#5f6b76"
_FREE = "#b9bec4"
_ROW = 22
_COLUMN = 385


def _tag(name: str, text: str = "", /, **attributes: object) -> str:
    listed = "".join(
        f' {key.replace("_", "-")}="{round(value, 2) if isinstance(value, float) else value}"'
        for key, value in attributes.items()
    )
    return f"<{name}{listed}>{escape(text)}</{name}>" if text else f"<{name}{listed}/>"


def _text(text: str, x: float, y: float, anchor: str = "start", **style: object) -> str:
    return _tag("text", text, x=x, y=y, text_anchor=anchor, **style)


def _page(width: int, height: int, unit: str, font_size: float, body: list[str]) -> str:
    head = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}{unit}" height="{height}{unit}" '
        f'viewBox="0 0 {width} {height}" font-family="Helvetica, Arial, sans-serif" font-size="{font_size}">'
    )
    return "\n".join([head, _tag("rect", width=width, height=height, fill="white"), *body, "</svg>\n"])


def _colour(net: Net) -> str:
    if isinstance(net, str):
        return _RAILS.get(net, _LOCAL)
    return next((colour for bus, colour in _BUSES.items() if net in pins.BUSES[bus].values()), _SWITCH)


def _header(x: float, y: float) -> Iterator[str]:
    uses = {lead.net: f"{part.short} {lead.name}".strip() for part in wiring.parts() for lead in part.leads}
    yield _text("Raspberry Pi 4 or 5, from above", x, y + 15, "middle", font_weight="bold")
    yield _text("with its USB sockets towards you", x, y + 36, "middle", fill=_LOCAL)
    yield _tag("rect", x=x - 34, y=y + 46, width=68, height=20 * 32 + 8, rx=6, fill="#eef0f2")
    for index, net in enumerate(HEADER):
        side = 1 if index % 2 else -1
        row = y + 66 + 32 * (index // 2)
        colour = _colour(net) if net in uses else _FREE
        anchor = "start" if side > 0 else "end"
        corner = 12 if index else 1
        yield _tag("rect", x=x + 16 * side - 12, y=row - 12, width=24, height=24, rx=corner, fill=colour)
        yield _text(str(index + 1), x + 16 * side, row + 4, "middle", fill="white")
        if isinstance(net, int) and net in uses:
            yield _text(uses[net], x + 42 * side, row - 1, anchor, fill=colour, font_weight="bold")
            yield _text(f"GPIO {net}", x + 42 * side, row + 12, anchor, fill=colour, font_size=11)
        else:
            label = net if isinstance(net, str) else f"GPIO {net}"
            yield _text(label, x + 42 * side, row + 4, anchor, fill=colour)


def _part(part: Part, x: float, y: float) -> Iterator[str]:
    yield _text(part.name, x, y + 15, font_weight="bold")
    height = _ROW * len(part.leads) + 4
    yield _tag("rect", x=x, y=y + 22, width=150, height=height, rx=4, fill="#f6f7f8", stroke="#333333")
    for i, lead in enumerate(part.leads):
        row = y + 35 + _ROW * i
        colour = _colour(lead.net)
        label = (
            lead.net if isinstance(lead.net, str) else f"pin {wiring.header_pin(lead.net)}, GPIO {lead.net}"
        )
        yield _text(lead.name, x + 143, row + 4, "end")
        yield _tag("path", d=f"M{x + 150} {row}h80", stroke=colour, stroke_width=2)
        if lead.resistor:
            yield _tag("rect", x=x + 167, y=row - 8, width=46, height=16, fill="white", stroke=colour)
            yield _text(lead.resistor, x + 190, row + 4, "middle", font_size=11)
        yield _tag("path", d=f"M{x + 228} {row}l9 -9h112v18h-112z", fill=colour)
        yield _text(label, x + 241, row + 4, fill="white")
    for i, note in enumerate(part.notes):
        yield _text(note, x, y + height + 39 + 16 * i, font_style="italic")


def wiring_diagram() -> str:
    key = "Flags that say the same are joined; a pin number is the header's. Every part is optional."
    body = [_text("Sideman: wiring", 20, 30, font_size=20, font_weight="bold"), _text(key, 400, 30)]
    body += _header(190, 50)
    x = 400
    y = 50
    for part in wiring.parts():
        height = 48 + _ROW * len(part.leads) + 16 * len(part.notes)
        if y + height > 790:
            x = x + _COLUMN
            y = 50
        body += _part(part, x, y)
        y += height
    return _page(x + _COLUMN - 15, 790, "", 13, body)


def _face(face: panel.Face, transform: str) -> Iterator[str]:
    line = {"fill": "none", "stroke": "black", "stroke_width": 0.2}
    yield f'<g transform="{transform}">'
    yield _tag("rect", width=face.width, height=face.height, rx=3, **line)
    yield _text(face.name, 4, 6, font_weight="bold", font_size=3.5)
    for hole in face.holes:
        width, height = hole.window or (hole.diameter, hole.diameter)
        box = {"x": hole.x - width / 2, "y": hole.y - height / 2, "width": width, "height": height}
        yield _tag("rect", **box, rx=0 if hole.window else width / 2, **line)
        yield _tag("path", d=f"M{hole.x - 2.5} {hole.y}h5m-2.5 -2.5v5", **line)
        size = f"{width:g} by {height:g}" if hole.window else f"Ø {width:g}"
        yield _text(hole.label, hole.x, hole.y + height / 2 + 4, "middle", font_weight="bold")
        yield _text(size, hole.x, hole.y + height / 2 + 7.5, "middle")
    yield "</g>"


def drilling_template() -> str:
    top, back, side = panel.faces()
    body = [
        *_face(back, f"translate({6 + panel.WIDTH} {5 + panel.WALL}) rotate(180)"),
        *_face(top, f"translate(6 {6 + panel.WALL})"),
        *_face(side, f"translate({7 + panel.WIDTH} {6 + panel.WALL + panel.DEPTH}) rotate(-90)"),
        _tag("path", d="M6 182v4h100v-4", fill="none", stroke="black", stroke_width=0.3),
        _text("Print at 100%: this line must be 100 mm long.", 110, 186),
    ]
    notes = (
        "Sideman: drilling",
        "",
        "Sizes are in mm.",
        "Fold it over the box.",
        "Measure your own parts first,",
        "and mark screw holes from them.",
    )
    body += [_text(note, 200, 12 + 5 * i) for i, note in enumerate(notes) if note]
    return _page(254, 190, "mm", 2.6, body)


DRAWINGS = {"wiring.svg": wiring_diagram, "drilling.svg": drilling_template}

if __name__ == "__main__":
    for name, draw in DRAWINGS.items():
        Path(__file__).with_name(name).write_text(draw(), encoding="utf-8")
