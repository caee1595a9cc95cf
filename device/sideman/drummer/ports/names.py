"""Gives a MIDI port a name that stays the same from one boot or USB socket to the next."""

import re
from collections.abc import Iterable
from functools import lru_cache

_ALSA_ADDRESS = re.compile(r" \d+:(\d+)\b")
_CHANGING_NUMBERS = re.compile(
    r"""
    [ ]\[\d+\]                # the ALSA client, as JACK's bridge shows it
    | -0\d(?=:)               # what JACK adds to a name that is taken
    | (?<=MIDI)[ ]\d+(?=-\d)  # the card of a virtual port, such as the DIN socket's
    """,
    re.VERBOSE,
)


@lru_cache(maxsize=256)
def lasting_name(port: str) -> str:
    """`Nord:Nord MIDI 1 24:0` is `Nord:Nord MIDI 1`.

    A device's later ports keep their place, as `#2` and so on, because ALSA may cut their names to be alike.
    """
    return _CHANGING_NUMBERS.sub("", _ALSA_ADDRESS.sub(_place, port)).strip()


def _place(address: re.Match[str]) -> str:
    index = int(address[1][:9])
    return f" #{index + 1}" if index else ""


def longest_match(port: str, parts: Iterable[str]) -> int:
    """The length of the longest of `parts` that the port's name holds, in any letter case; else 0."""
    names = (port.casefold(), lasting_name(port).casefold())
    return max((len(part) for part in parts if any(part.casefold() in name for name in names)), default=0)
