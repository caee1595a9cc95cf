"""Makes players' parts from the band arrangements that come with three games in Debian.

It needs the packages openttd-openmsx (GPL 2), planetblupi-music-midi (GPL 3) and simutrans-data (Artistic
1.0). Nothing of them ships. A part is one instrument with the bass, or one that plays chords by itself.
"""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from bench.support import labels
from sideman.dsp.midifile import read_midi
from sideman.listen.tempo.model import Floats
from training.counting.parts import Part
from training.counting.public_parts import part_of_song

SHARED = Path("/usr/share")
FOLDERS = ("games/openttd/baseset/openmsx", "planetblupi/music", "games/simutrans/music")

_NOTE_ON = 9
_DRUMS = 9
_LONGEST_S = 240
_FEWEST_NOTES = 120
_MOST_PARTS = 4
_LEAST_ON_THE_GRID = 0.6
_LEAST_ON_ONE = 0.29  # of the changes of harmony
_PLAINLY = 0.55
_BEATS_S = (0.25, 1.1)


def _read(path: Path) -> tuple[list[Floats], Floats] | None:
    """Each instrument's notes and the beats, as `labels` takes them, at the tempo that lasts longest.

    They end where the metre first changes. None unless it is 3/4 or 4/4.
    """
    song = read_midi(path)
    starts_s, bpms = np.array(song.tempos).T
    beat_s = 60 / bpms[np.diff(starts_s, append=song.seconds).argmax()]
    if song.metre not in ((3, 4), (4, 4)) or not _BEATS_S[0] < beat_s < _BEATS_S[1]:
        return None
    end_s = min([_LONGEST_S, song.seconds, *(time_s for time_s, metre in song.metres if metre != song.metre)])
    channels = defaultdict(list)
    for time_s, raw in song.events:
        if raw[0] >> 4 == _NOTE_ON and raw[2] and raw[0] & 15 != _DRUMS and time_s < end_s:
            start_s = song.quarters(time_s) * beat_s
            channels[raw[0]].append((start_s, start_s + beat_s, raw[1], raw[2]))
    numbers = np.arange(int(song.quarters(end_s)) + 1)
    beats = np.column_stack([numbers * beat_s, numbers % song.metre[0] + 1])
    return [np.array(notes) for notes in channels.values() if len(notes) >= _FEWEST_NOTES], beats


def _notes_a_chord(notes: Floats) -> float:
    return len(notes) / (1 + np.count_nonzero(np.diff(notes[:, 0]) > 0.04))


def _with_true_bars(notes: Floats, beats: Floats) -> Floats | None:
    """Some files begin with a spare beat, and some were played in without regard to their own bar lines."""
    twelfths = 12 * notes[:, 0] / beats[1, 0]
    if np.mean(abs(twelfths - twelfths.round()) < 0.2) < _LEAST_ON_THE_GRID:
        return None
    shares = labels.changes_by_beat(notes, beats)
    if shares[1] > _PLAINLY:
        return np.column_stack([beats[1:, 0], beats[:-1, 1]])
    return beats if shares[0] > max(shares[1], _LEAST_ON_ONE) else None


def _players(instruments: list[Floats]) -> Iterator[Floats]:
    bass, *others = sorted(instruments, key=lambda notes: np.median(notes[:, 2]))
    others.sort(key=lambda notes: -len(notes) * _notes_a_chord(notes))
    for notes in others[: _MOST_PARTS - 1]:
        yield np.concatenate([bass, notes])
    yield max(instruments, key=lambda notes: len(notes) * _notes_a_chord(notes))


def band_songs(shared: Path = SHARED) -> Iterator[list[Part]]:
    """The parts of each song."""
    for folder in FOLDERS:
        paths = sorted((shared / folder).glob("*.mid"))
        if not paths:
            raise FileNotFoundError(
                f"{shared / folder} has no music: install the packages named in {__name__}"
            )
        for instruments, beats in filter(None, map(_read, paths)):
            bars = _with_true_bars(np.concatenate(instruments), beats) if instruments else None
            if bars is not None:
                yield [_while_it_plays(notes, bars) for notes in _players(instruments)]


def _while_it_plays(notes: Floats, beats: Floats) -> Part:
    ones = np.flatnonzero(beats[:, 1] == 1)
    first = ones[max(np.searchsorted(beats[ones, 0], notes[:, 0].min() + 0.05) - 1, 0)]
    end = np.searchsorted(beats[:, 0], notes[:, 0].max()) + 1
    return part_of_song(notes, beats[first:end], jazz=False)
