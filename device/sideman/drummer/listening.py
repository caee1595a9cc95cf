"""Acts on what is heard of the player's count and feel, for the song that the beat loop is playing."""

import math

from msgspec import structs

from sideman.drummer.choosing.player_state import PlayerState
from sideman.drummer.clocks.by_ear import ByEar, Place
from sideman.drummer.clocks.transport import Transport
from sideman.drummer.control.controls import FASTEST_BPM, SLOWEST_BPM
from sideman.drummer.setup.assets import Assets
from sideman.drummer.song.form import Form
from sideman.drummer.song.heard_feel import Groove, groove_for
from sideman.drummer.song.songs import Song
from sideman.listen.counting.feel import Feel

FOLLOWING = ("follow", "find")
"""The clocks on which the drummer moves with the player."""

WIDE_BEND = 0.1
"""With less, the user means the set tempo: it is not mended, and only an ending that is asked for slows."""

_MENDING_BARS = (3, 4, 5)  # from 0, with any count-in
_MISSET = 0.07
_NEW_TEMPO = 0.12  # after a greater change than this, what was learnt of the bars is of no use
_ON_THE_BEAT = 0.25  # `one` pressed within this share of a beat means that beat


class Listening:
    def __init__(
        self, assets: Assets, transport: Transport, player_state: PlayerState, lookahead_frames: int
    ) -> None:
        self.by_ear = ByEar(lookahead_frames)
        self.chooses_style = False
        """Whether the user has left the style to the drummer."""
        self.groove: Groove | None = None
        self.own_bpm: float | None = None
        """The tempo that the song itself gives."""
        self.told_bpm: float | None = None
        """That, or one set since, until the end of the song."""
        self.told_metre: int | str = 0
        self._assets = assets
        self._transport = transport
        self._player_state = player_state
        self._lookahead_frames = lookahead_frames
        self._grooved: tuple[Feel, tuple[int, int]] | None = None
        self._one: int | None = None

    def choose(self, song: Song) -> None:
        """A song has been selected. Its tempo is a hint unless it is the default."""
        self.chooses_style = song in self._assets.styleless
        self.told_metre = song.metre
        self.own_bpm = None if song.tempo == Song().tempo else song.tempo
        self.tell_tempo(song, self.own_bpm)

    def tell_tempo(self, song: Song, bpm: float | None) -> None:
        self.told_bpm = bpm
        song = structs.replace(song, metre=self.told_metre)
        beats, beat_note = self._assets.metre(song)
        if not song.metre and not self.chooses_style and beats != 4:  # a waltz is in three
            song = structs.replace(song, metre=f"{beats}/{beat_note}")
        self.by_ear.tell(song, bpm)

    def as_played(self, song: Song) -> Song:
        """The song with the style and swing that were heard."""
        if not self.groove or not self._chooses_feel(song):
            return song
        return structs.replace(song, style=self.groove.style, swing=self.groove.swing)

    def is_in_triplets(self, song: Song, part: int) -> bool:
        has_own_style = bool(song.parts[part].style)
        return bool(
            self.groove and self.groove.in_triplets and self._chooses_feel(song) and not has_own_style
        )

    def stop(self, song: Song, after_a_song: bool) -> None:
        self.groove = None
        self._grooved = None
        self._one = None
        self.by_ear.reset(song.clock == "find", after_a_song)

    def watch(self, song: Song, first: Place, guessed: bool) -> None:
        """Begin to check the count from this beat, if anything will come of it."""
        if song.clock in FOLLOWING or self._chooses_feel(song):
            self.by_ear.watch(first, guessed)

    def choose_groove(self, song: Song, metre: tuple[int, int], at_once: bool = False) -> None:
        """Call at a bar line. At reactivity 0 only a clock that follows lets the player have this effect."""
        feels = self.by_ear.ear.feels
        if at_once and not feels.feel:
            feels.decide()
        if not feels.feel or (feels.feel, metre) == self._grooved:
            return
        if song.reactivity > 0 or song.clock in FOLLOWING:
            self._grooved = (feels.feel, metre)
            energy = self._player_state.reading.energy
            self.groove = groove_for(feels.feel, metre, self._transport.bpm, energy, self._assets.repertoire)

    def with_tempo_mended(self, song: Song, form: Form) -> Song:
        """Call at a bar line. If the opening bars are well off the set tempo, it was set wrongly."""
        transport = self._transport
        may_mend = transport.source == "follow" and song.bend >= WIDE_BEND and not transport.is_slowing
        if not may_mend or form.bar not in _MENDING_BARS or abs(transport.bpm / song.tempo - 1) < _MISSET:
            return song
        bpm = min(max(transport.bpm, SLOWEST_BPM), FASTEST_BPM)
        transport.bend_from(bpm)
        return structs.replace(song, tempo=bpm)

    def say_one(self, frame: int) -> None:
        self._one = frame

    def move(
        self, now: int, form: Form, song: Song, has_own_bars: bool, knows_bar_line: bool = False
    ) -> Song:
        """Move the next beat and the bar line to the player's. Return the song as it now is.

        If a rehearsal `knows_bar_line`, only the beat is moved to.
        """
        transport = self._transport
        metre = self._assets.metre(song)
        if told := self._take_one(now, form, metre):
            self._move_to(told, form, song, fills=False)
            return song
        heard = self.by_ear.take_move(metre, self._soonest_frame(now))
        if not heard or transport.source != "follow":
            return song
        if has_own_bars or form.ending or form.is_counting_in or transport.is_slowing:
            return song
        if knows_bar_line and self._has_same_beats(heard):
            return song
        if song.clock == "find":
            song = structs.replace(song, tempo=heard.bpm, metre=heard.metre_text)
            if heard.metre != metre or abs(heard.bpm / transport.bpm - 1) > _NEW_TEMPO:
                form.set_metre(heard.metre[0])
                transport.set_beat_note(heard.metre[1])
                self.watch(song, heard, guessed=True)
        elif heard.metre != metre:
            return song
        self._move_to(heard, form, song, song.fills)
        return song

    def _has_same_beats(self, place: Place) -> bool:
        beats_apart = (place.frame - self._transport.next_frame) / self._transport.beat_frames
        is_same_tempo = abs(place.bpm / self._transport.bpm - 1) < _NEW_TEMPO / 2
        return is_same_tempo and abs(beats_apart - round(beats_apart)) < _ON_THE_BEAT

    def _move_to(self, place: Place, form: Form, song: Song, fills: bool) -> None:
        transport = self._transport
        # The beats are numbered afresh, so that charts and the left hand's habit stay with the bar.
        ahead = (place.beat - form.beat + form.beats // 2) % form.beats - form.beats // 2
        if transport.beats_played and transport.beats_played + ahead > 0:
            transport.beats_played += ahead
        form.move_to(place.beat, fills)
        transport.next_frame = place.frame
        transport.drive(transport.source, song.tempo, form.beat, form.beats, song.bend)
        transport.take_over(place.beat_frames, self.by_ear.ear.notes)

    def _take_one(self, now: int, form: Form, metre: tuple[int, int]) -> Place | None:
        """Where the next beat should be, if the player has said where beat one is."""
        frame = self._one
        self._one = None
        if frame is None:
            return None
        transport = self._transport
        beats_on = (transport.next_frame - frame) / transport.beat_frames
        if abs(beats_on - round(beats_on)) <= _ON_THE_BEAT:
            place = Place(transport.next_frame, round(beats_on) % form.beats, transport.beat_frames, metre)
        else:
            whole = math.ceil((self._soonest_frame(now) - frame) / transport.beat_frames)
            place = Place(
                frame + whole * transport.beat_frames, whole % form.beats, transport.beat_frames, metre
            )
        self.by_ear.told_one(now, frame, place)
        return place

    def _soonest_frame(self, now: int) -> float:
        """The earliest frame to which the next beat can be moved."""
        transport = self._transport
        return max(now + self._lookahead_frames, transport.last_frame + transport.beat_frames / 2)

    def _chooses_feel(self, song: Song) -> bool:
        return self.chooses_style and song.swing is None
