"""The sound cards that are plugged in, and which of them is most likely wired to the amplifier.

Cards go by name, never by number: numbers change with the order in which USB devices come up.
"""

import re
from pathlib import Path
from typing import NamedTuple

from sideman.base.text import fold

PROC = Path("/proc/asound")
DEV = Path("/dev/snd")

_CARD = re.compile(r"^ *(\d+) \[(\S+) *\]: *(.*?) - (.*)\n?(.*)$", re.MULTILINE)
"""A card's number, id, driver and name, and on the next line its long name, which has the maker."""
_INSTRUMENT = re.compile(
    r"piano|keyboard|synth|roland|yamaha|korg|casio|kawai|nord|clavia|kurzweil|dexibell|studiologic|elektron",
    re.IGNORECASE,
)
_INTERFACE = re.compile(r"interface|steinberg|rubix|-capture|\b(UA-|UR|AG)\d", re.IGNORECASE)
"""The audio interfaces of firms that also make instruments."""

DAC, USB_AUDIO, USB_WITH_MIDI, HEADPHONE_JACK, INSTRUMENT, HDMI = range(6)


class Card(NamedTuple):
    id: str
    name: str
    device: int
    rank: int
    """Lower is likelier to be the output that the player means."""

    @property
    def pcms(self) -> list[str]:
        """The bare hardware, then ALSA's own converters for what needs them, such as HDMI."""
        return [f"hw:CARD={self.id},DEV={self.device}", f"sysdefault:CARD={self.id}"]


def list_cards(capture: bool = False) -> list[Card]:
    """The cards that can play (or record), the likeliest first."""
    try:
        listing = (PROC / "cards").read_text(errors="replace")
        nodes = " ".join(node.name for node in DEV.iterdir())
    except OSError:
        return []
    cards = []
    direction = "c" if capture else "p"
    for number, card_id, driver, name, long_name in _CARD.findall(listing):
        devices = re.findall(rf"pcmC{number}D(\d+){direction}", nodes)
        if devices:
            rank = _rank(driver, f"{name} {long_name}", has_midi=f"midiC{number}D" in nodes)
            cards.append(Card(card_id, name.strip(), min(map(int, devices)), rank))
    return sorted(cards, key=lambda card: (card.rank, card.id))


def _rank(driver: str, name: str, has_midi: bool) -> int:
    if "hdmi" in f"{driver} {name}".lower():
        return HDMI
    if has_midi:
        is_instrument = _INSTRUMENT.search(name) and not _INTERFACE.search(name)
        return INSTRUMENT if is_instrument else USB_WITH_MIDI
    if driver.startswith("bcm2835"):
        return HEADPHONE_JACK
    return USB_AUDIO if driver == "USB-Audio" else DAC


def find_card(wanted: str, cards: list[Card]) -> Card | None:
    """The card with that id or name; failing that, one whose name holds it."""
    key = fold(wanted)
    exact = (card for card in cards if key in (fold(card.id), fold(card.name)))
    partial = (card for card in cards if key and key in fold(card.name))
    return next(exact, None) or next(partial, None)


def describe_cards(cards: list[Card]) -> str:
    return ", ".join(f"{card.id} ({card.name})" for card in cards) or "none"
