"""Hears one playing of a song on the drummer's grid, and keeps what that says of the coming bar."""

from sideman.corpus.units import MAX_BEATS
from sideman.listen.form.listener import Forecast, FormListener
from sideman.listen.part.listener import Fit, PartListener
from sideman.listen.part.stops import Stops
from sideman.listen.sixteenths import Sixteenths


class HeardSong:
    """Beats are counted straight on from 0, whatever happens to the bar lines."""

    def __init__(self, bar_beats: int) -> None:
        self.notes = Sixteenths()
        self.forecast: Forecast | None = None
        self.fit = Fit()
        self.bar_beats = bar_beats
        """The length of the bars that `fit` is for."""
        self._form = FormListener()
        self._part = PartListener(bar_beats)
        self._stops = Stops()
        self._sounded: list[bool] = []
        """For each beat of this bar so far."""
        self._stop_from = 0

    def end_beat(self, beat: int, is_sounding: bool) -> None:
        """`is_sounding` says that a note still rings as the beat ends."""
        self._sounded.append(is_sounding or self.notes.has_notes(beat))
        del self._sounded[:-MAX_BEATS]

    def end_bar(self, next_beat: int, bar_beats: int, bpm: float, opens: bool, known: bool) -> None:
        """`bar_beats` is the song's metre. `opens` and `known` are as `FormListener.hear_bar` takes them."""
        sounded = self._sounded
        self._sounded = []
        is_pickup = not self.forecast and len(sounded) < bar_beats
        if not sounded or is_pickup:
            return
        cells = self.notes.cells(next_beat - len(sounded), len(sounded))
        self.forecast = self._form.hear_bar(cells, bpm, opens, known)
        repeats_bars = self.forecast.repeats_bars if self.forecast else 0
        if bar_beats != self.bar_beats:
            self.bar_beats = bar_beats
            self._part = PartListener(bar_beats)
        self.fit = self._part.hear_bar(cells, bpm, repeats_bars)
        self._stop_from = self._stops.hear_bar(sounded, repeats_bars)

    @property
    def expects_silence(self) -> bool:
        """Whether the coming beat is in a stop. The drummer comes back if the player plays through it."""
        stop_from = self._stop_from
        return 0 < stop_from <= len(self._sounded) and not any(self._sounded[stop_from:])
