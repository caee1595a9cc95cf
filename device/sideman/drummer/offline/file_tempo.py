"""Finds the tempo of an input file: a MIDI file's tempo changes, or the tempo at which a recording opens."""

import logging
from bisect import bisect_right
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sideman.drummer.control.controls import FASTEST_BPM, SLOWEST_BPM
from sideman.drummer.events import Control, Onset
from sideman.dsp.midifile import Performance
from sideman.dsp.sounds import RATE

_log = logging.getLogger(__name__)


def playable_bpm(bpm: float) -> float:
    """Halve or double a file's tempo until it can be played; the beats still fit the file's."""
    while bpm < SLOWEST_BPM:
        bpm *= 2
    while bpm > FASTEST_BPM:
        bpm /= 2
    return bpm


def warn_of_tempo(path: Path, played: Performance, beats_per_quarter: float) -> None:
    """Say so if a tempo of the file cannot be played."""
    for seconds, quarters_bpm in played.tempos:
        bpm = quarters_bpm * beats_per_quarter
        if seconds < played.seconds and not SLOWEST_BPM <= round(bpm, 2) <= FASTEST_BPM:
            span = f"{SLOWEST_BPM:g} to {FASTEST_BPM:g}"
            instead = f"plays at {playable_bpm(bpm):.4g}" if seconds == 0 else "cannot keep to it"
            _log.warning(
                "%s: its tempo of %.4g bpm at %.1f s is not from %s, so the drummer %s; --bpm sets another",
                path,
                bpm,
                seconds,
                span,
                instead,
            )
            return


def tempo_changes(played: Performance, beats_per_quarter: float) -> Iterator[Control]:
    """Half a beat before each beat whose length differs, the tempo that gives it its length."""
    if len(played.tempos) < 2:
        return
    quarters = [played.quarters(seconds) for seconds, _ in played.tempos]
    first_bpm = played.bpm * beats_per_quarter
    tempo = playable_bpm(first_bpm)
    quarters_per_beat = first_bpm / tempo / beats_per_quarter

    def time_of(beat: int) -> float:
        change = bisect_right(quarters, beat * quarters_per_beat) - 1
        seconds, bpm = played.tempos[change]
        return seconds + (beat * quarters_per_beat - quarters[change]) * 60 / bpm

    beat = 0
    while time_of(beat) < played.seconds:
        start_seconds = time_of(beat)
        beat_seconds = time_of(beat + 1) - start_seconds
        if abs(60 / beat_seconds - tempo) > 1e-6:
            frame = round((start_seconds - 30 / tempo) * RATE)
            tempo = 60 / beat_seconds
            yield Control(frame, "tempo", tempo)
        beat += max(int(60 / FASTEST_BPM / beat_seconds), 1)


def tempo_of_audio(path: Path, onsets: list[Onset], fallback: float) -> float:
    """The tempo in the file's name, else a guess from its opening, which can be double or half."""
    from sideman.corpus.recordings.hints import stated_bpm
    from sideman.listen.tempo.opening import opening_bpm

    if stated := stated_bpm(path):
        return stated
    seconds = np.array([each.frame / RATE for each in onsets], float)
    velocities = np.array([each.velocity for each in onsets], float)
    bpm = opening_bpm(seconds, velocities) or fallback
    _log.warning("%s: taking the tempo for %g; --bpm sets it", path, bpm)
    return bpm
