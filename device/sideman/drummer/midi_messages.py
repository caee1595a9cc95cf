"""The MIDI status bytes that the drummer uses, and tests on raw messages."""

from collections.abc import Sequence

NOTE_OFF = 0x80
NOTE_ON = 0x90
AFTERTOUCH = 0xA0
CONTROL_CHANGE = 0xB0
PROGRAM_CHANGE = 0xC0
CHANNEL_PRESSURE = 0xD0
SYSTEM = 0xF0

POSITION = 0xF2
PULSE = 0xF8
START = 0xFA
CONTINUE = 0xFB
STOP = 0xFC

SUSTAIN_CC = 64
SWELL_CC = 11
ALL_NOTES_OFF = bytes((CONTROL_CHANGE, 123, 0))


def kind_of(message: Sequence[int]) -> int:
    """The status byte without its channel: `NOTE_ON`, `CONTROL_CHANGE`, `SYSTEM` and so on."""
    return message[0] & 0xF0


def channel_of(message: Sequence[int]) -> int:
    """From 1 to 16."""
    return (message[0] & 0x0F) + 1


def is_note_on(message: Sequence[int]) -> bool:
    return kind_of(message) == NOTE_ON and message[2] > 0


def is_note_off(message: Sequence[int]) -> bool:
    """Many keyboards send a note-on with no velocity for a note-off."""
    return kind_of(message) in (NOTE_OFF, NOTE_ON) and not is_note_on(message)


def is_whole(message: Sequence[int]) -> bool:
    """Whether these bytes are exactly one channel, clock or transport message."""
    if not message or message[0] < NOTE_OFF:
        return False
    if max(message[1:], default=0) > 127:
        return False
    if message[0] == POSITION:
        return len(message) == 3
    if kind_of(message) == SYSTEM:
        return len(message) == 1
    if kind_of(message) in (PROGRAM_CHANGE, CHANNEL_PRESSURE):
        return len(message) == 2
    return len(message) == 3
