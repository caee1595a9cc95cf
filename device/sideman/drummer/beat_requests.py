"""Gathers what the form and the solver need to know of the player and the song, for one beat."""

from sideman.drummer.choosing.decision import DecisionRequest
from sideman.drummer.choosing.player_state import PlayerState
from sideman.drummer.clocks.transport import Transport
from sideman.drummer.setup.assets import Assets
from sideman.drummer.song.cue import Cue, Mood
from sideman.drummer.song.form import Form
from sideman.drummer.song.songs import Song
from sideman.drummer.song_hearing import SongHearing
from sideman.dsp.sounds import RATE

_LEAST_REACTIVITY_FOR_FILLS = 0.3
_THINNING = 0.35  # the intensity given up over the second bar of a rest


class BeatRequests:
    def __init__(
        self, assets: Assets, transport: Transport, player_state: PlayerState, song_hearing: SongHearing
    ) -> None:
        self._assets = assets
        self._transport = transport
        self._player_state = player_state
        self._song_hearing = song_hearing
        self._takes = 0
        self._began = 0.0

    def new_song(self) -> None:
        self._takes += 1
        self._began = self._transport.next_frame

    def rest_beats(self, now: int, form: Form, song: Song) -> float:
        """How long the player has rested. A pause, a trade or a rehearsed silence is no rest."""
        if form.paused or song.trade or self._song_hearing.is_in_rehearsed_rest:
            return 0.0
        return self._player_state.rest_frames(now) / self._transport.beat_frames

    def mood(self, form: Form, song: Song, rest_beats: float, drummers_energy: float) -> Mood:
        surge = 0.0
        if form.beat == 0:
            surge = self._player_state.surge()  # it must see every bar line, whatever the reactivity
        if song.reactivity < _LEAST_REACTIVITY_FOR_FILLS:
            surge = 0.0
        personality = self._assets.personalities[song.personality]
        fills = personality.form is not False and not self._thinning(rest_beats / form.beats)
        return Mood(drummers_energy, surge, fills)

    def request(self, cue: Cue, song: Song, rest_beats: float) -> DecisionRequest:
        part = song.parts[cue.part]
        unit_beats_a_beat = 3 if cue.in_triplets else 1
        style = part.style or song.style
        use = "groove" if cue.role == "groove" else "fill"
        return DecisionRequest(
            take=self._takes,
            cue=cue,
            personality=self._assets.personalities[song.personality],
            style=style,
            domain=self._assets.repertoire.domain(style, cue.beats * unit_beats_a_beat, use),
            seconds=(self._transport.next_frame - self._began) / RATE,
            bpm=self._transport.bpm * unit_beats_a_beat,
            swing=song.swing,
            reactivity=song.reactivity,
            intensity=song.intensity + part.lift - self._thinning(rest_beats / cue.beats) * _THINNING,
            player=self._player_state.reading,
            rest_beats=rest_beats,
            left_hand=self._left_hand(cue, song),
            heard=self._heard(cue, song),
            fit=self._song_hearing.fit(song, cue, self._assets.repertoire, style),
            passage=self._song_hearing.passage,
        )

    def _thinning(self, rest_bars: float) -> float:
        if not self._assets.settings.hands_free.thin_out:
            return 0.0
        return min(max(rest_bars - 1, 0.0), 1.0)

    def _left_hand(self, cue: Cue, song: Song) -> int | None:
        """The left hand's pattern, if the song asks for it and the hand has played."""
        if not song.left_hand:
            return None
        pattern = self._player_state.left_hand.habit(self._transport.beats_played, cue.beat, cue.beats)
        return pattern or None

    def _heard(self, cue: Cue, song: Song) -> tuple[int, ...]:
        """For a solo, the player's rhythm in the bar that it answers."""
        if cue.role != "solo":
            return ()
        first = self._transport.beats_played - cue.beat - song.trade_bars * cue.beats
        return tuple(self._player_state.rhythm.cell(first + beat) for beat in range(cue.beats))
