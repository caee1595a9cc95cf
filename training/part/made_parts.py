"""Makes a bass line and chords to go with a beat, in the ways that players do.

Some basses lock with the kick and some ignore it, so the network has to learn which it is hearing.
"""

import numpy as np

from training.part.beats import BAR_STEPS, STEPS, Beat, steps_of, written_beat

Note = tuple[int, int, float]
"""Step, pitch and velocity."""

_WAYS = {
    "locked": 0.28, "busy": 0.2, "eighths": 0.14, "quarters": 0.06, "sixteenths": 0.03, "octaves": 0.04,
    "sparse": 0.1, "arpeggio": 0.07, "unrelated": 0.08,
}  # fmt: skip
_EVERY = {"eighths": 2, "quarters": 4, "sixteenths": 1, "octaves": 2, "arpeggio": 2}
_CHORDS = ("0", "0 8", "0 4 8 12", "0 2 4 6 8 10 12 14", "4 12", "0 6 12", "2 6 10 14", "0 4 6 10 12 14")
_ROOTS = (0, 2, 4, 5, 7, 9)
_ARPEGGIO = (0, 7, 12, 16, 19, 16, 12, 7)


class MadePart:
    """One passage's way of playing. `notes` gives two bars of it, a little different each time."""

    def __init__(self, rng: np.random.Generator, beat: Beat) -> None:
        self._rng = rng
        self._beat = beat
        self._way = rng.choice(list(_WAYS), p=list(_WAYS.values()))
        self._low = int(rng.integers(28, 42))
        self._chords_from = int(rng.choice([40, 46, 52, 58, 58]))
        self._accent = rng.choice([0, 0, 4, 10])
        self._spread = rng.choice([0, 3, 7, 10])
        self._bass = self._bass_rhythm()
        self._changes = self._chord_changes()
        self._chords = self._chord_rhythm()
        self._passing = rng.choice([0, 0, 2, 5, 7, 12, -1, -2], STEPS)
        self._passing[beat.kick & (rng.random(STEPS) < 0.5)] = 0

    def notes(self) -> list[Note]:
        rng = self._rng
        notes: list[Note] = []
        root = self._low + int(rng.choice(_ROOTS))
        since_change = 0
        for step in range(STEPS):
            if self._changes[step]:
                root = self._low + int(rng.choice(_ROOTS))
                since_change = 0
            stray = rng.random() < (0.05, 0.015)[step % 2]
            velocity = 80 + rng.normal(0, self._spread) + self._accent * self._beat.kick[step]
            if self._bass[step] != stray:
                notes.append((step, root + self._above_root(step, since_change), velocity))
                since_change += 1
            if self._chords[step] and rng.random() < 0.92:
                velocity += (self._accent + 16 * self._beat.half_time) * self._beat.snare[step]
                size = rng.integers(2, 5) + self._changes[step]
                notes += [
                    (step, self._chords_from + (root + 4 * i) % 12 + 3 * i, velocity) for i in range(size)
                ]
        return notes

    def _above_root(self, step: int, since_change: int) -> int:
        if self._way == "arpeggio":
            return _ARPEGGIO[since_change % len(_ARPEGGIO)]
        if self._way == "octaves":
            return 12 * (step % 4 == 2)
        if self._changes[step] or (self._way in _EVERY and step % BAR_STEPS < 12):
            return 0
        return int(self._passing[step])

    def _bass_rhythm(self) -> np.ndarray:
        rng = self._rng
        kick = self._beat.kick
        steps = np.arange(STEPS)
        if self._way in _EVERY:
            return (steps % _EVERY[self._way] == 0) | (kick & (rng.random() < 0.4))
        if self._way == "unrelated":
            return written_beat(rng).kick | (np.tile(rng.random(BAR_STEPS), 2) < 0.2) & (steps % 2 == 0)
        luck = np.tile(rng.random(BAR_STEPS), 2)
        if self._way == "sparse":
            return kick & ((steps % BAR_STEPS == 0) | (luck < np.where(steps % 8, 0.25, 0.6)))
        extra = rng.uniform(0.4, 0.9) if self._way == "busy" else rng.uniform(0, 0.3)
        extra = extra * np.where(steps % 2, 0.3, 1) * np.where(steps % 16 >= 12, 1.8, 1)
        return np.where(kick, luck < 0.93, luck < extra)

    def _chord_changes(self) -> np.ndarray:
        """The harmony changes on the bar or half bar, or with a kick that pushes it."""
        kick = self._beat.kick
        every = self._rng.choice([8, 16, 32], p=[0.3, 0.55, 0.15])
        if self._beat.half_time:
            every *= 2
        changes = np.zeros(STEPS, bool)
        for step in range(0, STEPS, every):
            early = [back for back in (0, 2, 1) if kick[step - back]]
            pushed = early[0] if early else 0
            if step % BAR_STEPS and not kick[step] and not early:
                continue
            changes[step - pushed] = True
            self._bass[step - pushed] = True
            if pushed and self._rng.random() < 0.7:
                self._bass[step] = False
        return changes

    def _chord_rhythm(self) -> np.ndarray:
        rng = self._rng
        luck = rng.random()
        if luck < (0.6 if self._beat.half_time else 0.15):
            return self._beat.kick | self._beat.snare
        if luck < 0.3:
            return self._changes | (np.tile(rng.random(BAR_STEPS), 2) < rng.uniform(0.2, 0.9))
        if luck < 0.4:
            return self._changes
        return self._changes | steps_of(rng.choice(_CHORDS))
