"""All counting by ear, behind one object: it takes notes, and says where to come in and when to move.

Between songs a `Finder` listens. During one a `Watcher` checks the bar line, and in a song that was found by
ear the finder listens on, in case it had the tempo or the metre wrong.
"""

import math
from collections import deque

from sideman.listen.counting.bar_counter import BarCounter
from sideman.listen.counting.beat_features import GRID_MOVED, PLAIN, SONG_STARTS, STEPS, TOLD_ONE
from sideman.listen.counting.chords import TIME, Gatherer
from sideman.listen.counting.count import Count
from sideman.listen.counting.feel import Feel, FeelListener
from sideman.listen.counting.finder import Finder, Hint, is_another_song, same_pulse
from sideman.listen.counting.places import FIRST_FEEL, FOUR, JAZZ, STRAIGHT, THREE, TRIPLETS, TWO, UNKNOWN
from sideman.listen.counting.tempo_check import TempoCheck
from sideman.listen.counting.threes import by_its_bass
from sideman.listen.counting.watcher import Watcher
from sideman.listen.tempo.follower import Advice
from sideman.listen.tempo.model import Floats

FORGET_S = 5.0
"""After this much silence between songs, what was played before is no part of the next."""
JAZZ_AHEAD_S = 0.012  # a jazz pianist sits behind the beat, and the drummer on top of it
TRUSTED_BARS = 8
RECALLED_NOTES = 40
RECALLED_CHORDS = 96
RECALLED_BEATS = 32
CHORDS_SAY_AT_FIRST = 1.0  # the chord network's say in the first bar line, against the bar network's 1
CATCH_UP = 6  # earlier chords that a new watcher hears with each new one, which keeps every step short
RECOUNT_S = 1.5  # times the finder's sureness, for which it must hear another tempo or metre


class Ear:
    def __init__(self) -> None:
        self.notes: deque[tuple[float, int, int]] = deque(maxlen=RECALLED_NOTES)
        self.feels = FeelListener()
        self.finder: Finder | None = None
        self.watcher: Watcher | None = None
        self.gatherer = Gatherer()
        self.hint = Hint()
        self.one_s: float | None = None
        """Where the player has said that beat one was, before the drummer came in."""
        self._known = PLAIN
        self._tempo_check: TempoCheck | None = None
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
        self.one_s = None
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

    @property
    def found(self) -> Count | None:
        """The count to come in on, once the finder is sure. The bar network has its say on the bar line."""
        if not self.finder:
            return None
        if self.one_s is not None and (pulse := self.finder.pulse):
            return pulse.with_one_at(self.one_s)
        count = self.finder.found
        if not count:
            return None
        bars = BarCounter(count.metre, count.beats)
        self._recall_beats(bars, count, count.time_s)
        by_chord = self.finder.counter.chances_against(count)
        chances = bars.chances_against(count) * (by_chord + 0.02) ** CHORDS_SAY_AT_FIRST
        every = 1 if self._is_straight else STEPS
        count = count.shifted(int(chances[::every].argmax()) * every / STEPS)
        heard = self.finder.counter.chances
        is_in_threes = count.metre == TWO or heard[FIRST_FEEL + TRIPLETS] > 0.5
        if is_in_threes and self.hint.metre == UNKNOWN and not self.hint.beat_s:
            return by_its_bass(count, self._chords)
        return count

    @property
    def _is_straight(self) -> bool:
        return not self.feels.feel or self.feels.feel.kind == STRAIGHT

    @property
    def advice(self) -> Advice | None:
        """The watcher's own estimate of the beat, for the follower."""
        best = self.watcher.counter.best if self.watcher and not self._unheard else None
        if not best:
            return None
        is_jazz = self.feels.feel and self.feels.feel.kind == JAZZ
        return Advice(best.next_beat(best.time_s).time_s, best.beat_s, JAZZ_AHEAD_S if is_jazz else 0.0)

    def watch(self, first: Count, guessed: bool) -> None:
        """The drummer plays from the beat where `first` stands. Unless `guessed`, the player gave it."""
        self.watcher = Watcher(first.metre, first.beats, guessed)
        self._unheard = deque(self._from_a_bar_line(first), maxlen=RECALLED_CHORDS)
        self._recount_s = 0.0
        self._known = PLAIN if guessed else TOLD_ONE
        self._tempo_check = None if self.finder else TempoCheck(first)
        best = self.finder.counter.best if self.finder else None
        if best and (best.metre, first.metre) == (TWO, THREE):  # what it hears as triplets are the beats
            self.feels.hold(Feel(STRAIGHT, 0.0))
        if guessed:
            self._recall_beats(self.watcher.bars, first, first.time_s - first.beat_s / 2)
        if self.one_s is not None:
            self.told_one(first)
        self.one_s = None

    def add_beat(self, beat: Count) -> None:
        """The drummer has fixed the beat at which this count stands."""
        if not self.watcher:
            return
        known = PLAIN
        if self._known == GRID_MOVED or (self._known == TOLD_ONE and beat.beat == 0):
            known = self._known
            self._known = PLAIN
        self.watcher.bars.add_beat(beat, known)

    def told_one(self, count: Count) -> None:
        """The player has put the drummer's bar line right."""
        if self.watcher:
            self.watcher.trust(count.time_s + TRUSTED_BARS * count.beats * count.beat_s)
            self._known = TOLD_ONE

    def _recall_beats(self, bars: BarCounter, count: Count, until_s: float) -> None:
        """Have it hear the chords that are remembered, on a count's beats up to `until_s`."""
        if not self._chords:
            return
        start_s = max(self._chords[0][TIME], until_s - RECALLED_BEATS * count.beat_s)
        is_whole = len(self._chords) < RECALLED_CHORDS and start_s == self._chords[0][TIME]
        beat = count.next_beat(start_s - 0.85 * count.beat_s)
        known = SONG_STARTS if is_whole else PLAIN
        for chord in self._chords:
            while beat.time_s < min(chord[TIME] + count.beat_s, until_s):
                bars.add_beat(beat, known)
                known = PLAIN
                beat = beat.next_beat(beat.time_s + beat.beat_s / 2)
            bars.hear(chord)
        while beat.time_s < until_s:
            bars.add_beat(beat)
            beat = beat.next_beat(beat.time_s + beat.beat_s / 2)

    def _from_a_bar_line(self, count: Count) -> list[Floats]:
        """The chords that are remembered. The chord network takes the first for the start of a song."""
        chords = list(self._chords)
        if len(chords) < RECALLED_CHORDS:
            return chords
        start_s = count.next_beat(chords[len(chords) // 3][TIME], 0).time_s - count.beat_s / 8
        return [chord for chord in chords if chord[TIME] > start_s]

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
        mended = self._tempo_check.hear(chord, drummer) if self._tempo_check else None
        if mended:
            self._known = GRID_MOVED
        return mended or self._recount(drummer, gap_s) or move

    def _watch(self, watcher: Watcher, chord: Floats, drummer: Count) -> Count | None:
        for _ in range(min(CATCH_UP, len(self._unheard))):
            watcher.counter.hear(self._unheard.popleft(), drummer.beat_s)
        if self._unheard:
            self._unheard.append(chord)
            watcher.bars.hear(chord)
            return None
        watcher.evidence.is_straight = self._is_straight
        move = watcher.hear(chord, drummer, self.finder.chances_against(drummer) if self.finder else None)
        if move and not same_pulse(move, drummer):
            self._known = GRID_MOVED
        return move

    def _recount(self, drummer: Count, gap_s: float) -> Count | None:
        found = self.finder.found if self.finder else None
        if not self.finder or not found or not is_another_song(found, drummer):
            self._recount_s = 0.0
            return None
        self._recount_s += min(gap_s, 1.0) * self.finder.sureness
        if self._recount_s < RECOUNT_S:
            return None
        self._recount_s = 0.0
        return self.found


def warm_up() -> None:
    """Load the networks and the kernels, so that the first note does not wait for them."""
    ear = Ear()
    ear.listen()
    count = Count(FOUR, 4, 0.0, 0.0, 0.5)
    ear.watch(count, guessed=True)
    for beat in range(3):
        ear.add_beat(count._replace(time_s=beat / 2))
        ear.hear(beat / 2, 60, 80)
        ear.close_chord(count)
    assert ear.watcher
    ear.watcher.counter.support(count)
    ear.watcher.counter.chance_of(count)
