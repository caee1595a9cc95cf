"""A drummer's ear and follower with no drums, which is quick enough to play along with thousands of takes."""

import math
from collections.abc import Callable

from sideman.listen.counting.chords import CHORD_S
from sideman.listen.counting.count import Count
from sideman.listen.counting.ear import Ear
from sideman.listen.tempo.follower import Follower
from sideman.listen.tempo.model import Floats

_COMMIT_S = 0.06
_LOOKAHEAD_S = 0.09
_NEW_TEMPO = 0.12


class Accompanist:
    """It starts on the count that is `told`, or by ear. `vote` takes features and the drummer's count."""

    def __init__(self, told: Count | None, vote: Callable[[Floats, Count], Floats]) -> None:
        self._ear = Ear()
        self._vote = vote
        self._follower: Follower | None = None
        self._next = told
        self._entry: Count | None = None
        self._chord_s = 0.0
        self._chord_due_s = math.inf
        if told:
            self._join(told)
            self._watch(told, guessed=False)
        else:
            self._ear.listen()

    def play(self, notes: Floats) -> None:
        """Rows of seconds, pitch and velocity, in order."""
        for time_s, pitch, velocity in notes.tolist():
            if self._chord_due_s < time_s:
                self._play_beats(self._chord_due_s)
                self._close_chord(self._chord_due_s)
            self._play_beats(time_s)
            if not self._ear.gatherer.is_open:
                self._chord_s = time_s
                self._chord_due_s = time_s + CHORD_S
            self._ear.hear(time_s, int(pitch), int(velocity))
            if self._follower:
                self._follower.hear(time_s, int(pitch), int(velocity))

    def _next_beat(self) -> Count | None:
        if not self._follower or not self._next:
            return None
        time_s, beat_s = self._follower.predict(0.0)
        return self._next._replace(time_s=time_s, beat_s=beat_s)

    def _play_beats(self, until_s: float) -> None:
        if self._entry and self._entry.time_s - _LOOKAHEAD_S < until_s:
            self._join(self._entry)
            self._watch(self._entry, guessed=True)
            self._entry = None
        while self._follower and (beat := self._next_beat()) and beat.time_s - _COMMIT_S < until_s:
            self._follower.commit(beat.time_s)
            self._ear.add_beat(beat)
            self._next = beat.shifted(1)

    def _close_chord(self, now_s: float) -> None:
        self._chord_due_s = math.inf
        drummer = self._next_beat()
        move = self._ear.close_chord(drummer)
        if not drummer or not self._follower:
            found = self._ear.found
            self._entry = found.next_beat(now_s + _LOOKAHEAD_S, found.beats - 1) if found else None
        elif move:
            beat = move.next_beat(max(now_s + _LOOKAHEAD_S, drummer.time_s - drummer.beat_s / 2))
            self._join(beat)
            is_new = move.beats != drummer.beats or abs(move.beat_s / drummer.beat_s - 1) > _NEW_TEMPO
            if is_new and self._ear.finder:
                self._watch(beat, guessed=True)
        elif advice := self._ear.advice:
            self._follower.advise(advice)

    def _join(self, beat: Count) -> None:
        self._next = beat
        self._follower = Follower(60 / beat.beat_s, beat.beats, beat.time_s, beat_in_bar=int(beat.beat))
        if self._ear.notes:
            self._follower.take_over(beat.beat_s, self._ear.notes)

    def _watch(self, beat: Count, guessed: bool) -> None:
        self._ear.watch(beat, guessed)
        assert self._ear.watcher
        self._ear.watcher.vote = self._ask

    def _ask(self, features: Floats) -> Floats:
        drummer = self._next_beat()
        assert drummer
        return self._vote(
            features, drummer._replace(time_s=self._chord_s, beat=drummer.beat_at(self._chord_s))
        )
