"""Acts on what is heard of the song itself: its form, the player's part, and the place in its rehearsal.

Reactivity sets how far the player is trusted. At 0 phrases are counted, and a rehearsal is played straight
through.
"""

import math
from collections import deque

from sideman.drummer.clocks.transport import Transport
from sideman.drummer.rehearsal.conductor import Conductor
from sideman.drummer.rehearsal.rehearsals import Rehearsals
from sideman.drummer.rehearsal.take import TakeLog, TakenBeat
from sideman.drummer.rehearsal.timing import RecentNotes, RehearsedTime
from sideman.drummer.setup.repertoire import Repertoire
from sideman.drummer.song.cue import FILLING, Cue, Lead
from sideman.drummer.song.fitting import wanted_fit
from sideman.drummer.song.form import Form
from sideman.drummer.song.heard_song import HeardSong
from sideman.drummer.song.songs import Song
from sideman.dsp.sounds import RATE
from sideman.listen.part.listener import Fit

_FULL_TRUST_FROM = 0.5  # reactivity
_LEAST_TRUST = 0.5  # for what cannot be done by halves: a stop, or a return to a groove
_OPENING_NOTES = 400
_OPENING_BARS = 8
_NEW_OPENING_FRAMES = 3 * RATE
_EARLY_BEATS = 0.25
_USUAL_PHRASE_BARS = Song().phrase_bars


class SongHearing:
    def __init__(self, rehearsals: Rehearsals, transport: Transport) -> None:
        HeardSong(4)  # reads the networks now, and not at the start of a song
        self.uses_rehearsal = True
        self.conductor: Conductor | None = None
        self.passage: int | None = None
        """Which passage of the song this is, if that is being heard. A rehearsal's are below 0."""
        self._rehearsals = rehearsals
        self._transport = transport
        self._time = RehearsedTime(transport)
        self._heard: HeardSong | None = None
        self._log = TakeLog(4)
        self._opening: deque[tuple[int, int, int]] = deque(maxlen=_OPENING_NOTES)
        """The notes that were played before the drummer's first beat."""
        self._beat = 0
        """The number of the next beat to be fixed."""
        self.is_logging = False
        """Whether this song's take has begun, here or in an earlier engine."""
        self._earlier_beats = 0
        """Those that the take has before beat 0."""

    def hear(self, frame: int, pitch: int, velocity: int) -> None:
        if self._heard:
            beat = self._beat + (frame - self._transport.next_frame) / self._transport.beat_frames
            self._heard.notes.hear(beat, pitch, velocity)
            self._log.add_note(self._earlier_beats + beat, pitch, velocity)
            return
        if self._opening and frame - self._opening[-1][0] > _NEW_OPENING_FRAMES:
            self._opening.clear()
        self._opening.append((frame, pitch, velocity))

    @property
    def is_over(self) -> bool:
        """Whether the rehearsal has ended, and the player with it."""
        return bool(self.conductor and self.conductor.is_over)

    @property
    def knows_bar_line(self) -> bool:
        direction = self.conductor.direction if self.conductor else None
        return bool(direction and direction.beat is not None)

    @property
    def is_in_rehearsed_rest(self) -> bool:
        direction = self.conductor.direction if self.conductor else None
        return bool(direction and direction.rests)

    def stop(self, song: Song, dead: bool = False) -> Song:
        """Return the song as it was before its rehearsal changed the tempo."""
        if self.is_logging:
            self._log.stopped_dead = dead
        self.is_logging = False
        self._heard = None
        self.conductor = None
        self.passage = None
        song = self._time.as_it_began(song)
        self._time = RehearsedTime(self._transport)
        return song

    def go_on_with_take(self) -> None:
        """Add to the take of the engine that began this song."""
        if self._rehearsals.take:
            _, self._log = self._rehearsals.take
            self.is_logging = True

    def use_rehearsal(self, song: Song, on: bool) -> None:
        if on != self.uses_rehearsal:
            self.uses_rehearsal = on
            self._conduct(song, self._earlier_beats + self._beat)

    def end_beat(self, song: Song, form: Form, metre: tuple[int, int], is_sounding: bool) -> None:
        """Call first, before each beat after the count-in is cued."""
        if self._heard:
            self._end_beat(self._heard, self._beat - 1, song, is_sounding)
        else:
            self._begin(song, form, metre)

    def keep_time(self, song: Song, form: Form, bar_beats: int, notes: RecentNotes) -> Song:
        """Follow the rehearsal's bars and tempo. Return the song as it now is."""
        return self._time.follow(self.conductor, form, song, bar_beats, notes) if self.conductor else song

    def lead(self, song: Song, form: Form, bar_beats: int) -> Lead:
        """What the form should do with the coming beat."""
        heard = self._heard
        assert heard
        trust = _trust(song)
        if form.beat == 0:
            self._open_bar(heard, song, form, bar_beats)
        role = self.conductor.role(form) if self.conductor else "groove"
        has_own_count = bool(song.parts[form.part].bars)
        if has_own_count and role in ("fill", "transition"):
            role = "groove"
        if role == "groove" and trust >= _LEAST_TRUST and heard.expects_silence and not song.trade:
            role = "pause"
        if self.conductor and self.conductor.leads_phrase and not has_own_count:
            return Lead(role, float(self.conductor.closes_phrase), 1.0, has_fills=True)
        if heard.forecast and trust and _hears_form(song):
            return Lead(role, heard.forecast.closes, trust, was_missed=heard.forecast.was_missed)
        return Lead(role)

    def fit(self, song: Song, cue: Cue, repertoire: Repertoire, style: str) -> Fit:
        """The kick and snare to ask for."""
        if not self._heard or cue.beats != self._heard.bar_beats:
            return Fit()
        return wanted_fit(self._heard.fit, song, cue, repertoire, style)

    def beat_played(self, song: Song, cue: Cue, bpm: float) -> None:
        if not self.is_logging:
            return
        self._beat += 1
        role = cue.role
        if role == "solo" or (role in FILLING and not cue.is_asked_for):
            role = "groove"
        self._log.add_beat(TakenBeat(cue.beat == 0, role, bpm, cue.part, song.parts[cue.part].name, cue.feel))

    def _conduct(self, song: Song, first_beat: int) -> None:
        route = self._rehearsals.route_of(song.name) if self.uses_rehearsal and self._heard else None
        self.conductor = Conductor(route, first_beat) if route else None

    def _end_beat(self, heard: HeardSong, beat: int, song: Song, is_sounding: bool) -> None:
        heard.end_beat(beat, is_sounding)
        if self.conductor:
            self.conductor.hear_beat(heard.notes.cells(beat, 1), _trust(song))

    def _open_bar(self, heard: HeardSong, song: Song, form: Form, bar_beats: int) -> None:
        is_known = form.last.is_asked_for or bool(song.parts[form.part].bars)
        opens = form.opens_phrase
        heard.end_bar(self._beat, bar_beats, self._transport.bpm, opens, opens and is_known)
        conductor = self.conductor
        if conductor:
            conductor.open_bar(form, song)
        if conductor and conductor.leads_phrase:
            self.passage = -1 - conductor.route.passages[conductor.phrase or 0]
        elif _trust(song) < _LEAST_TRUST or not _hears_form(song):
            self.passage = None
        elif heard.forecast:
            self.passage = heard.forecast.passage

    def _begin(self, song: Song, form: Form, metre: tuple[int, int]) -> None:
        """If the player began alone, first hear those bars as if the drummer had been there."""
        bar_beats, _ = metre
        bpm = self._transport.bpm
        heard = HeardSong(bar_beats)
        self._heard = heard
        self._beat = self._beats_played_alone(form, bar_beats)
        if self.is_logging:
            self._earlier_beats = max(len(self._log) - self._beat, 0)
            self._conduct(song, self._earlier_beats)
        else:
            self._begin_take(song, metre)
            self._conduct(song, form.bars_played * bar_beats)
        earliest = self._transport.next_frame - (self._beat + _EARLY_BEATS) * self._transport.beat_frames
        for note in self._opening:
            if note[0] >= earliest:
                self.hear(*note)
        self._opening.clear()
        for beat in range(self._beat):
            if beat % bar_beats == 0:
                heard.end_bar(beat, bar_beats, bpm, opens=False, known=False)
            self._end_beat(heard, beat, song, is_sounding=True)

    def _begin_take(self, song: Song, metre: tuple[int, int]) -> None:
        bar_beats, beat_note = metre
        bpm = self._transport.bpm
        self._log = TakeLog(beat_note)
        self._rehearsals.take = (song.name, self._log)
        self.is_logging = True
        self._earlier_beats = 0
        for beat in range(self._beat):
            self._log.add_beat(
                TakenBeat(beat % bar_beats == 0, "groove", bpm, 0, song.parts[0].name, "normal")
            )

    def _beats_played_alone(self, form: Form, bar_beats: int) -> int:
        """From the bar line before the player's first note, if the drummer is coming in by ear."""
        if not form.is_leading_in or not self._opening:
            return form.beat
        beats = (self._transport.next_frame - self._opening[0][0]) / self._transport.beat_frames
        bars = math.ceil((beats - form.beat - _EARLY_BEATS) / bar_beats)
        return form.beat + bar_beats * min(max(bars, 0), _OPENING_BARS)


def _trust(song: Song) -> float:
    return min(song.reactivity / _FULL_TRUST_FROM, 1.0)


def _hears_form(song: Song) -> bool:
    return song.hear_form and song.phrase_bars == _USUAL_PHRASE_BARS and not song.trade
