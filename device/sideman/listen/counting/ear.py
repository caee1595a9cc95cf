"""All counting by ear, behind one object: it takes notes, and says where to come in and when to move.

Between songs a `Finder` listens. During one a `Watcher` checks the bar line, and in a song that was found by
ear the finder listens on, in case it had the tempo or the metre wrong.
"""

import math
from collections import deque

from sideman.listen.counting.chords import TIME, Gatherer
from sideman.listen.counting.count import Count
from sideman.listen.counting.feel import FeelListener
from sideman.listen.counting.finder import Finder, Hint
from sideman.listen.counting.places import FOUR
from sideman.listen.counting.watcher import Watcher
from sideman.listen.tempo.model import Floats

FORGET_S = 5.0
"""After this much silence between songs, what was played before is no part of the next."""
RECALLED_NOTES = 40
RECALLED_CHORDS = 32
CATCH_UP = 4  # earlier chords that a new watcher hears with each new one, which keeps every step short
RECOUNT_S = 1.5  # times the finder's sureness, for which it must hear another tempo or metre


def _is_another_song(found: Count, drummer: Count) -> bool:
    """Whether the tempo or metre differs, by more than half or double time."""
    octaves = math.log2(found.beat_s / drummer.beat_s)
    if found.metre != drummer.metre:
        return True
    return abs(octaves - round(octaves)) > 0.12 or abs(octaves) > (1.5 if found.metre == FOUR else 0.5)


class Ear:
    def __init__(self) -> None:
        self.notes: deque[tuple[float, int, int]] = deque(maxlen=RECALLED_NOTES)
        self.feels = FeelListener()
        self.finder: Finder | None = None
        self.watcher: Watcher | None = None
        self.gatherer = Gatherer()
        self.hint = Hint()
        self._chords: deque[Floats] = deque(maxlen=RECALLED_CHORDS)
        self._unheard: deque[Floats] = deque()
        self._last_s = -math.inf
        self._recount_s = 0.0

    def listen(self) -> None:
        """Begin to listen for a song."""
        self.rest()
        self.finder = Finder(self.hint)

    def rest(self) -> None:
        """Forget the song, and hear nothing."""
        self.finder = None
        self.watcher = None
        self.feels = FeelListener()
        self.gatherer = Gatherer()
        self._chords.clear()
        self._unheard.clear()
        self._recount_s = 0.0

    def take_hint(self, hint: Hint) -> None:
        if hint != self.hint:
            self.hint = hint
            if self.finder:
                self.finder.take_hint(hint)

    def watch(self, metre: int, beats: int, guessed: bool) -> None:
        """The drummer is playing in this metre from now on."""
        self.watcher = Watcher(metre, beats, guessed)
        self._unheard = deque(self._chords)
        self._recount_s = 0.0

    def hear(self, time_s: float, pitch: int, velocity: int) -> None:
        """Take a note. If the gatherer does not take it, call `close_chord` first."""
        if self.finder and not self.watcher and self._chords and time_s - self._last_s > FORGET_S:
            self.listen()
        self.notes.append((time_s, pitch, velocity))
        if self.finder or self.watcher:
            self.gatherer.add(time_s, pitch, velocity)

    def close_chord(self, drummer: Count | None) -> Count | None:
        """Weigh the chord that was being struck. Return the count that the drummer should move to, if any."""
        chord = self.gatherer.close()
        time_s = float(chord[TIME])
        gap_s = time_s - self._last_s if self._chords else 0.0
        self._last_s = time_s
        self._chords.append(chord)
        if self.finder:
            self.finder.hear(chord)
            if not self.watcher and self.finder.out_of_time > 0.6:
                self.feels = FeelListener()
            self.feels.hear(self.finder.counter.chances, gap_s)
        if not self.watcher or not drummer:
            return None
        drummer = drummer._replace(time_s=time_s, beat=drummer.beat_at(time_s))
        move = self._watch(self.watcher, chord, drummer)
        if not self.finder:
            self.feels.hear(self.watcher.counter.chances, gap_s)
        return self._recount(drummer, gap_s) or move

    def _watch(self, watcher: Watcher, chord: Floats, drummer: Count) -> Count | None:
        for _ in range(min(CATCH_UP, len(self._unheard))):
            watcher.counter.hear(self._unheard.popleft(), drummer.beat_s)
        if self._unheard:
            self._unheard.append(chord)
            return None
        return watcher.hear(chord, drummer)

    def _recount(self, drummer: Count, gap_s: float) -> Count | None:
        found = self.finder.found if self.finder else None
        if not self.finder or not found or not _is_another_song(found, drummer):
            self._recount_s = 0.0
            return None
        self._recount_s += min(gap_s, 1.0) * self.finder.sureness
        if self._recount_s < RECOUNT_S:
            return None
        self.watch(found.metre, found.beats, guessed=True)
        return found


def warm_up() -> None:
    """Load the network and the kernels, so that the first note does not wait for them."""
    ear = Ear()
    ear.listen()
    ear.watch(FOUR, 4, guessed=True)
    count = Count(FOUR, 4, 0.0, 0.0, 0.5)
    for beat in range(3):
        ear.hear(beat / 2, 60, 80)
        ear.close_chord(count)
    assert ear.watcher
    ear.watcher.counter.support(count)
    ear.watcher.counter.chance_of(count)
