"""Starts, stops and changes the song that is being played, and holds all that belongs to it."""

from collections.abc import Callable

import numpy as np
from msgspec import structs

from sideman.drummer.answers.live import LiveAnswers
from sideman.drummer.beat_requests import BeatRequests
from sideman.drummer.choosing.decision import DecisionRequest, Submit
from sideman.drummer.choosing.player_state import PlayerState
from sideman.drummer.clocks.by_ear import Place
from sideman.drummer.clocks.midi_sync import ClockOut
from sideman.drummer.clocks.transport import Transport
from sideman.drummer.control.controls import FASTEST_BPM, SLOWEST_BPM
from sideman.drummer.events import Bar
from sideman.drummer.listening import FOLLOWING, Listening
from sideman.drummer.setup.assets import Assets
from sideman.drummer.song.bar_plan import BarPlan
from sideman.drummer.song.cue import Cue
from sideman.drummer.song.endings import Endings
from sideman.drummer.song.form import Form
from sideman.drummer.song.songs import Song
from sideman.drummer.song_hearing import SongHearing
from sideman.drummer.sound.scenes import Scenes
from sideman.drummer.sound.scheduler import SOON_FRAMES, Scheduler
from sideman.dsp.sounds import RATE


class CurrentSong:
    def __init__(
        self, assets: Assets, scheduler: Scheduler, submit: Submit, complain: Callable[[str], None]
    ) -> None:
        drummer = assets.settings.drummer
        self.song = assets.songs[0]
        self.next_song: Song | None = None
        """Takes over at the bar line."""
        self.form: Form | None = None
        self.bar_plan: BarPlan | None = None
        """The bars of the file that is being played, if they differ in length."""
        self.locked = False
        self.transport = Transport()
        self.player_state = PlayerState(drummer.left_hand_below)
        self.song_hearing = SongHearing(assets.rehearsals, self.transport)
        self.scenes = Scenes(assets.scenes, complain)
        self.answers = LiveAnswers(assets, scheduler, self.transport, submit)
        self.lookahead_frames = round(drummer.lookahead_ms * RATE / 1000)
        self.listening = Listening(assets, self.transport, self.player_state, self.lookahead_frames)
        self.listening.choose(self.song)
        self._endings: Endings | None = None
        self._assets = assets
        self._scheduler = scheduler
        self._rng = np.random.default_rng(drummer.seed)
        self._clock_out = ClockOut(scheduler)
        self._asked: DecisionRequest | None = None
        self._requests = BeatRequests(assets, self.transport, self.player_state, self.song_hearing)

    @property
    def state(self) -> str:
        return self.form.state if self.form else "stopped"

    @property
    def asked(self) -> Cue | None:
        """The beat that has been cued, and is not yet fixed."""
        return self._asked.cue if self._asked else None

    @property
    def song_state(self) -> tuple[object, ...]:
        """The objects whose plain attributes say how far the song has got."""
        assert self.form
        return self.form, self.form.phrase, self._clock_out

    @property
    def bpm(self) -> float:
        return self.transport.bpm if self.form else self.song.tempo

    def start(
        self, now: int, first_frame: float, count_in_bars: int = 0, beat: int = 0, part: int = 0
    ) -> None:
        """Play from `beat` of the song, which sounds at `first_frame`."""
        self.stop(now, dead=False)
        self.listening.stop(self.song, after_a_song=False)
        self.transport.start(first_frame)
        self._begin(now, count_in_bars, beat, part)

    def stop(self, now: int, dead: bool = True) -> None:
        if dead:
            self._scheduler.cut(now + SOON_FRAMES)
        self._clock_out.stop(now + SOON_FRAMES, dead)
        self.answers.silence(now)
        self.transport.stop()
        self.song = self.song_hearing.stop(self.song, dead)
        was_playing = bool(self.form)
        self.form = None
        if was_playing and self.song.clock == "find":  # what was found held for that song only
            self.change(metre=self.listening.told_metre)
            own_bpm = self.listening.own_bpm
            self.listening.tell_tempo(self.song, own_bpm)
            self.change(tempo=own_bpm or self.song.tempo)
        if self.next_song:
            self._take_next_song(self.next_song)
        self.listening.stop(self.song, after_a_song=was_playing)
        self._endings = None
        self._asked = None
        self.scenes.cue(now, self.song.scene, playing=False)

    def change(self, **changes: object) -> None:
        """Change settings of the current song."""
        self.song = structs.replace(self.song, **changes)

    def set_style(self, style: str | None) -> None:
        """None leaves the style to the drummer."""
        self.listening.chooses_style = style is None
        if style is None:
            self.change(style=self._assets.repertoire.usual_style(self.form.beats if self.form else 0))
            self._watch_if_not_yet()
        else:
            self.change(style=style)
        self.listening.tell_tempo(self.song, self.listening.told_bpm)

    def set_clock(self, clock: str) -> None:
        self.change(clock=clock)
        if self.form:
            self._watch_if_not_yet()
        else:
            self.listening.stop(self.song, after_a_song=False)

    def drive(self) -> None:
        """Use the song's tempo and clock from the next beat."""
        if not self.form:
            return
        source = self.song.clock
        if source in FOLLOWING:
            source = "fixed" if self.locked else "follow"
        beat = self._asked.cue.beat if self._asked else self.form.beat
        self.transport.drive(source, self.song.tempo, beat, self.form.beats, self.song.bend)

    def watch(self) -> None:
        """Check the player's count against the drummer's, from the next beat on."""
        self.listening.watch(self.song, self._next_place(), guessed=False)

    def _take_next_song(self, song: Song) -> None:
        """In a medley, a song that is played by ear goes on in the last one's tempo and metre."""
        beats, note = self._assets.metre(self.song)
        self.song = song
        self.next_song = None
        self.listening.choose(song)
        if not self.form or song.clock != "find" or self.listening.own_bpm:
            return
        if self.listening.chooses_style and not song.metre:
            self.change(metre=f"{beats}/{note}")
        _, new_note = self._assets.metre(self.song)
        self.change(tempo=min(max(self.transport.bpm * new_note / note, SLOWEST_BPM), FASTEST_BPM))

    def _next_place(self) -> Place:
        """The beat that is to be fixed next."""
        assert self.form
        beat = self._asked.cue.beat if self._asked else self.form.beat
        return Place(
            self.transport.next_frame, beat, self.transport.beat_frames, self._assets.metre(self.song)
        )

    def _watch_if_not_yet(self) -> None:
        if self.form and not self.listening.by_ear.ear.watcher:
            self.watch()

    def _come_in(self, now: int, entry: Place) -> None:
        self.locked = False
        self.change(tempo=entry.bpm, metre=entry.metre_text)
        self.transport.start(entry.frame)
        self._begin(now, 0, entry.beat, 0, by_ear=True)
        self.transport.take_over(entry.beat_frames, self.listening.by_ear.ear.notes)
        self.listening.choose_groove(self.song, entry.metre, at_once=True)

    def _begin(self, now: int, count_in_bars: int, beat: int, part: int, by_ear: bool = False) -> None:
        is_medley = bool(self.form) and self.song.clock == "find" and self.player_state.has_played
        first_bar = None
        if self.bar_plan and not by_ear:
            first_bar, beat = self._enter_plan(self.bar_plan, count_in_bars, beat)
        beats, note = self._assets.metre(self.song)
        part = min(part, len(self.song.parts) - 1)
        self.form = Form(self._assets.phrasing, self._rng, beats, count_in_bars, part)
        self.form.seek(beat)
        pickup_beats = 0
        if first_bar and first_bar.is_pickup:
            self.form.set_bar(beats, is_pickup=True)
            pickup_beats = beats
        elif by_ear:
            self.form.lead_in()
            pickup_beats = beats
        self._requests.new_song()
        self.transport.set_beat_note(note)
        self.drive()
        self.player_state.new_song(now, has_begun=by_ear or is_medley)
        self._endings = Endings(self.form, self.transport, self.player_state)
        self.listening.watch(self.song, self._next_place(), guessed=by_ear)
        origin = self.transport.beats_played + count_in_bars * beats + pickup_beats - beat
        self.answers.new_song(now, self.song, origin)
        self.scenes.cue(now, self.song.scene, playing=True)

    def _enter_plan(self, plan: BarPlan, count_in_bars: int, beat: int) -> tuple[Bar | None, int]:
        """Take the metre and tempo of the file's bar at which the song comes in; return it and the beat."""
        beats, _ = self._assets.metre(self.song)
        count_in_frames = count_in_bars * beats * 60 * RATE / self.song.tempo
        bar, beat_in_bar = plan.enter(self.transport.next_frame + count_in_frames)
        if count_in_bars:  # it is counted in the song's metre, and the file's bar follows it
            plan.hold()
            return None, beat
        self.change(metre=f"{bar.beats}/{bar.note}", tempo=bar.bpm)
        return bar, beat_in_bar

    def _follow_plan(self, form: Form, bar: Bar) -> None:
        """Change to a bar's metre, just before it is first asked for. A quarter note keeps its length."""
        beats, note = self._assets.metre(self.song)
        if (bar.beats, bar.note) == (beats, note):
            return
        bpm = min(max(self.bpm * bar.note / note, SLOWEST_BPM), FASTEST_BPM)
        self.change(metre=f"{bar.beats}/{bar.note}", tempo=bpm)
        form.set_metre(bar.beats)
        self.transport.set_beat_note(bar.note)
        if bar.note != note or self.transport.source == "follow":
            self.drive()
