"""Joins the ear to the drummer: turns its counts into frames and written beats.

Under the clock `find` it says when to come in. Under `follow` and `find` it says where to move after a slip.
On any clock it hears the feel.
"""

import math
from functools import cache
from typing import NamedTuple

from sideman.drummer.song.songs import Song, parse_metre
from sideman.dsp.sounds import RATE
from sideman.listen.counting import ear
from sideman.listen.counting.chords import CHORD_S
from sideman.listen.counting.count import Count, counted_as
from sideman.listen.counting.finder import Hint
from sideman.listen.counting.places import TWO

NEW_SONG_FRAMES = 2 * RATE
"""After a song, it listens again only once the player has been silent for this long."""

_CHORD_FRAMES = round(CHORD_S * RATE) + 1
_LONG_PICKUP_BELOW_S = 0.36

_warm_up = cache(ear.warm_up)


class Place(NamedTuple):
    """A written beat of the bar, from 0, and where it falls."""

    frame: float
    beat: int
    beat_frames: float
    metre: tuple[int, int]

    @property
    def bpm(self) -> float:
        return 60 * RATE / self.beat_frames

    @property
    def metre_text(self) -> str:
        beats, beat_note = self.metre
        return f"{beats}/{beat_note}"


def _count_of(place: Place) -> Count:
    metre, beats, parts = counted_as(*place.metre)
    return Count(metre, beats, place.frame / RATE, place.beat / parts, parts * place.beat_frames / RATE)


def _next_place(count: Count, metre: tuple[int, int], after: float, beat: int | None = None) -> Place:
    """A count's first written beat from the frame `after` on, or the first that is `beat`."""
    parts = metre[0] // count.beats
    written = Count(count.metre, metre[0], count.time_s, count.beat * parts, count.beat_s / parts)
    written = written.next_beat(after / RATE, beat)
    return Place(written.time_s * RATE, int(written.beat), written.beat_s * RATE, metre)


class ByEar:
    def __init__(self, lookahead_frames: int) -> None:
        _warm_up()
        self.ear = ear.Ear()
        self.entry: Place | None = None
        """The first beat of the pickup, once it is sure enough to come in."""
        self.chord_due = math.inf
        self._lookahead_frames = lookahead_frames
        self._move: Count | None = None
        self._told_metre: tuple[int, int] | None = None
        self._awaits_silence = False

    @property
    def entry_due(self) -> float:
        return self.entry.frame - self._lookahead_frames if self.entry else math.inf

    def tell(self, song: Song, bpm: float | None) -> None:
        """Take a tempo that the user has given, if any, and the song's metre if it has one, as hints."""
        hint = Hint()
        parts = 1
        self._told_metre = parse_metre(song.metre) if song.metre != 0 else None
        if self._told_metre:
            metre, beats, parts = counted_as(*self._told_metre)
            hint = Hint(0.0, metre, beats)
        if bpm:
            hint = hint._replace(beat_s=parts * 60 / bpm)
        self.ear.take_hint(hint)

    def reset(self, listen: bool, after_a_song: bool = False) -> None:
        """Forget what was heard. The last chords of a song do not start the next."""
        self.entry = None
        self.chord_due = math.inf
        self._move = None
        self._awaits_silence = listen and after_a_song
        if listen and not after_a_song:
            self.ear.listen()
        else:
            self.ear.rest()

    def watch(self, first: Place, guessed: bool) -> None:
        """The drummer plays from this beat on."""
        self.entry = None
        self._move = None
        self._awaits_silence = False
        self.ear.watch(_count_of(first), guessed)

    def hear(self, now: int, frame: int, pitch: int, velocity: int, silent_frames: float) -> None:
        if self._awaits_silence and silent_frames > NEW_SONG_FRAMES:
            self.reset(listen=True)
        self.ear.hear(frame / RATE, pitch, velocity)
        if not self.ear.gatherer.is_open:
            self.chord_due = math.inf
        elif self.chord_due == math.inf:
            self.chord_due = now + _CHORD_FRAMES
        if not self.ear.finder or not self.ear.finder.counter.heard:
            self.entry = None

    def close_chord(self, now: int, drummer: Place | None) -> None:
        """`drummer` is the drummer's next beat, if it is playing."""
        self.chord_due = math.inf
        move = self.ear.close_chord(_count_of(drummer) if drummer else None)
        if drummer:
            self._move = move or self._move
        else:
            self._plan_entry(now, self.ear.found)

    def take_move(self, metre: tuple[int, int], after: float) -> Place | None:
        """Where the drummer's next beat should be, no sooner than `after`, if it should move."""
        move = self._move
        self._move = None
        if not move:
            return None
        if counted_as(*metre)[:2] != (move.metre, move.beats):
            metre = self._written_metre(move)
        place = _next_place(move, metre, after)
        if place.beat == 0 and metre[0] > 1:  # there is no room for a fill, so lead into the bar line after
            self._move = move
            return None
        return place

    def beat_played(self, place: Place) -> None:
        count = _count_of(place)
        if count.beat == int(count.beat):
            self.ear.add_beat(count)

    def told_one(self, now: int, frame: int, drummer: Place | None) -> None:
        """The player says that `frame` is beat one. `drummer` is the next beat, already moved to agree."""
        self._move = None
        if drummer:
            self.ear.told_one(_count_of(drummer))
        elif self.ear.finder:
            self.ear.one_s = frame / RATE
            self._plan_entry(now, self.ear.found)

    def _plan_entry(self, now: int, count: Count | None) -> None:
        if not count:
            self.entry = None
            return
        metre = self._written_metre(count)
        pickup_beats = metre[0] // count.beats
        if count.beat_s < _LONG_PICKUP_BELOW_S and count.beats > 3:
            pickup_beats *= 2
        self.entry = _next_place(
            count, metre, now + self._lookahead_frames, (metre[0] - pickup_beats) % metre[0]
        )

    def _written_metre(self, count: Count) -> tuple[int, int]:
        if self._told_metre and counted_as(*self._told_metre)[:2] == (count.metre, count.beats):
            return self._told_metre
        return (6, 8) if count.metre == TWO else (count.beats, 4)
