"""Writes the demo's keyboard part: a short, model-written song, with pedal presses for its parts."""

from pathlib import Path

import numpy as np

from sideman.drummer.control.controls import CONTROLS
from sideman.dsp.midifile import write_midi

BPM = 104.0

_CHORDS = {
    "Am": (45, (60, 64, 67, 71)),
    "F": (41, (60, 64, 65, 69)),
    "C": (48, (60, 62, 64, 67)),
    "G": (43, (59, 62, 67, 69)),
    "Dm": (38, (60, 62, 65, 69)),
    "E": (40, (59, 62, 64, 68)),
}
# Where in the bar the left hand plays, where the right plays, and whether it breaks the chord.
_TEXTURES = {
    "broken": ((0, 2), (0.5, 1, 1.5, 2.5, 3, 3.5), True),
    "pushed": ((0, 1.5, 2), (0, 1, 1.5, 2.5, 3), False),
    "driving": ((0, 1.5, 2, 3.5), (0, 0.5, 1, 1.5, 2, 2.5, 3, 3.5), False),
}
# Chords, texture, velocity from and to, and the pedal in the last bar.
_SECTIONS = (
    ("Am F C G", "broken", 46, 52, ""),
    ("Am F C G", "broken", 54, 62, ""),
    ("Dm F Dm E", "pushed", 66, 86, "next-part"),
    ("F G Am C F G Am Am", "driving", 98, 106, "next-part"),
    ("Am F C G", "broken", 50, 44, ""),
    ("Dm F Dm E", "pushed", 62, 92, "next-part"),
    ("F G Dm E", "driving", 104, 112, "ending"),
)


def write_part(path: Path) -> None:
    """Write the song as a MIDI file."""
    rng = np.random.default_rng(7)
    beat_s = 60 / BPM
    events: list[tuple[float, bytes]] = []

    def strike(beat: float, beats: float, pitches: tuple[int, ...], velocity: float) -> None:
        start = max(beat * beat_s + rng.normal(0, 0.007), 0.0)
        for pitch in pitches:
            struck = int(np.clip(velocity + rng.normal(0, 4), 1, 127))
            events.append((start, bytes((0x90, pitch, struck))))
            events.append((start + beats * beat_s * 0.9, bytes((0x80, pitch, 0))))

    bar = 0
    for chords, texture, first, last, pedal in _SECTIONS:
        left, right, broken = _TEXTURES[texture]
        for name, velocity in zip(chords.split(), np.linspace(first, last, len(chords.split())), strict=True):
            root, voicing = _CHORDS[name]
            for at, until in zip(left, (*left[1:], 4), strict=True):
                strike(4 * bar + at, until - at, (root,), velocity + 4)
            for i, (at, until) in enumerate(zip(right, (*right[1:], 4), strict=True)):
                pitches = (voicing[i % 4],) if broken else voicing
                strike(4 * bar + at, until - at, pitches, velocity - 8 * (at % 1))
            bar += 1
        if pedal:
            events.append(((4 * bar - 2.5) * beat_s, bytes((0xB0, CONTROLS[pedal].cc or 0, 127))))
    strike(4 * bar, 4, (33, 45, *_CHORDS["Am"][1]), 110)
    write_midi(path, sorted(events, key=lambda event: event[0]), BPM)
