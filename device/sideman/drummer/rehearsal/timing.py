"""Keeps the drummer's bar lines and tempo with a rehearsal's."""

from collections.abc import Iterable

from msgspec import structs

from sideman.drummer.clocks.transport import Transport
from sideman.drummer.control.controls import FASTEST_BPM, SLOWEST_BPM
from sideman.drummer.rehearsal.conductor import Conductor
from sideman.drummer.song.form import Form
from sideman.drummer.song.songs import Song

RecentNotes = Iterable[tuple[float, int, int]]
"""Seconds, pitch and velocity."""


class RehearsedTime:
    """One song's."""

    def __init__(self, transport: Transport) -> None:
        self._transport = transport
        self._pace: float | None = None
        """The tempo that the rehearsal has led to, as a share of its first. None until it has a place."""
        self._own_bpm: float | None = None
        self._is_odd_bar = False

    def follow(
        self, conductor: Conductor, form: Form, song: Song, bar_beats: int, notes: RecentNotes
    ) -> Song:
        """Call before each beat. Return the song with the tempo that it now has."""
        beat = form.beat
        conductor.place_bar_line(form)
        has_moved = form.beat == 0 and (self._is_odd_bar or beat != 0)
        self._is_odd_bar = form.beats != bar_beats
        transport = self._transport
        self._pace = self._pace or conductor.pace
        if not self._pace:
            return song
        pace = conductor.pace if form.beat == 0 and conductor.pace else self._pace
        if transport.source not in ("fixed", "follow"):
            return song
        if pace == self._pace and not (has_moved and transport.source == "follow"):
            return song
        beat_frames = transport.beat_frames * self._pace / pace
        if pace != self._pace:
            self._own_bpm = self._own_bpm or song.tempo
            song = structs.replace(
                song, tempo=min(max(song.tempo * pace / self._pace, SLOWEST_BPM), FASTEST_BPM)
            )
            self._pace = pace
        transport.drive(transport.source, song.tempo, form.beat, form.beats, song.bend)
        transport.take_over(beat_frames, notes)
        return song

    def as_it_began(self, song: Song) -> Song:
        """The song with its opening tempo again."""
        return structs.replace(song, tempo=self._own_bpm) if self._own_bpm else song
