"""The player's rhythm on the drummer's grid of sixteenths, as bit patterns like a unit's."""

from sideman.corpus.units import MAX_BEATS, STEPS_PER_BEAT

_KEPT_BEATS = 9 * MAX_BEATS


class Grid:
    """Beats are numbered from the start of the song."""

    def __init__(self) -> None:
        self._cells: dict[int, int] = {}

    def hear(self, beat: float) -> None:
        whole, step = divmod(round(beat * STEPS_PER_BEAT), STEPS_PER_BEAT)
        self._cells[whole] = self._cells.get(whole, 0) | 1 << step
        if len(self._cells) > _KEPT_BEATS:
            del self._cells[next(iter(self._cells))]

    def cell(self, beat: int) -> int:
        """The sixteenths that were struck in one beat."""
        return self._cells.get(beat, 0)

    def habit(self, now: int, beat_in_bar: int, beats: int) -> int:
        """The bar that the last three suggest: steps struck in the latest, or in both before it."""
        pattern = 0
        for place in range(beats):
            beats_ago = (beat_in_bar - place) % beats
            if beats_ago == 0:
                beats_ago = beats
            latest = now - beats_ago
            in_both_before = self.cell(latest - beats) & self.cell(latest - 2 * beats)
            cell = self.cell(latest) | in_both_before
            pattern |= cell << place * STEPS_PER_BEAT
        return pattern
