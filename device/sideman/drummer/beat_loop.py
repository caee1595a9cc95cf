"""A song being played, one beat at a time.

Each beat has two moments. A lookahead before it, the form says what the beat is for and the solver is
asked. Just in time for a stroke that is played early, the beat is fixed and its strokes are queued: from
the solver's answer if there is one, else from the groove in hand.
"""

import math
from collections.abc import Callable

import numpy as np
from msgspec import structs

from sideman.drummer.answers.live import LiveAnswers
from sideman.drummer.choosing.chooser import Chooser
from sideman.drummer.choosing.decision import DecisionJob, DecisionRequest, Submit
from sideman.drummer.choosing.player_state import PlayerState
from sideman.drummer.clocks.midi_sync import ClockOut
from sideman.drummer.clocks.transport import Transport
from sideman.drummer.events import Beat
from sideman.drummer.setup.assets import Assets
from sideman.drummer.song.form import Cue, Form, Mood
from sideman.drummer.song.songs import Song
from sideman.drummer.sound.beat_strokes import BeatStrokes
from sideman.drummer.sound.scenes import Scenes
from sideman.drummer.sound.scheduler import SOON_FRAMES, Scheduler
from sideman.dsp.sounds import RATE

_COMMIT_SHARE, _LONGEST_COMMIT_FRAMES = 0.7, 3000
_NO_UNIT = ("count-in", "pause", "last")
_LEAST_REACTIVITY_FOR_FILLS = 0.3
_THINNING = 0.35  # the intensity given up over the second bar of a rest


class BeatLoop:
    def __init__(
        self, assets: Assets, scheduler: Scheduler, submit: Submit, complain: Callable[[str], None]
    ) -> None:
        drummer = assets.settings.drummer
        self.song = assets.songs[0]
        self.next_song: Song | None = None
        """Takes over at the bar line."""
        self.form: Form | None = None
        self.locked, self.late_decisions = False, 0
        self.last_frame = math.inf
        """No beat is played from here on."""
        self.played: list[Beat] = []
        self.transport, self.player_state = Transport(), PlayerState(drummer.left_hand_below)
        self.beat_strokes, self.scenes = (
            BeatStrokes(assets.repertoire, scheduler),
            Scenes(assets.scenes, complain),
        )
        self.replies = LiveAnswers(assets, scheduler, self.transport, submit)
        self.lookahead_frames = round(drummer.lookahead_ms * RATE / 1000)
        self._commit_frames = min(round(self.lookahead_frames * _COMMIT_SHARE), _LONGEST_COMMIT_FRAMES)
        self._assets, self._scheduler, self._submit, self._complain = assets, scheduler, submit, complain
        self.chooser, self._rng = (
            Chooser(assets.repertoire, drummer.seed),
            np.random.default_rng(drummer.seed),
        )
        self._clock_out = ClockOut(scheduler)
        self._asked: DecisionRequest | None = None
        self._job: DecisionJob | None = None
        self._takes, self._began = 0, 0.0

    @property
    def state(self) -> str:
        return self.form.state if self.form else "stopped"

    @property
    def bpm(self) -> float:
        return self.transport.bpm if self.form else self.song.tempo

    @property
    def due(self) -> float:
        """The frame at which `step` should be called."""
        return self.transport.next_frame - (self._commit_frames if self._asked else self.lookahead_frames)

    def start(
        self, now: int, first_frame: float, count_in_bars: int = 0, beat: int = 0, part: int = 0
    ) -> None:
        """Play from `beat` of the song, which sounds at `first_frame`."""
        self.stop(now, dead=False)
        self.transport.start(first_frame)
        self._begin(now, count_in_bars, beat, part)

    def stop(self, now: int, dead: bool = True) -> None:
        if dead:
            self._scheduler.cut(now + SOON_FRAMES)
        self._clock_out.stop(now + SOON_FRAMES, dead)
        self.replies.silence(now)
        self.transport.stop()
        self.song, self.next_song, self.form, self._asked = self.next_song or self.song, None, None, None
        self.scenes.cue(now, self.song.scene, playing=False)

    def change(self, **changes: object) -> None:
        """Change the song in hand."""
        self.song = structs.replace(self.song, **changes)

    def drive(self) -> None:
        """Take up the song's tempo and clock from the next beat."""
        if form := self.form:
            source = "fixed" if self.locked and self.song.clock == "follow" else self.song.clock
            beat = self._asked.cue.beat if self._asked else form.beat
            self.transport.drive(source, self.song.tempo, beat, form.beats, self.song.bend)

    def step(self, now: int) -> None:
        if self.transport.next_frame >= self.last_frame:
            self.stop(now, dead=False)
        elif request := self._asked:
            self._asked = None
            self._commit(now, request)
        else:
            self._ask(now)

    def _begin(self, now: int, count_in_bars: int, beat: int, part: int) -> None:
        beats, note = self._assets.metre(self.song)
        self.form = Form(
            self._assets.phrasing, self._rng, beats, count_in_bars, min(part, len(self.song.parts) - 1)
        )
        self.form.seek(beat)
        self._takes, self._began = self._takes + 1, self.transport.next_frame
        self.transport.set_beat_note(note)
        self.drive()
        self.player_state.new_song(now)
        self.replies.new_song(now, self.song, self.transport.beats_played + count_in_bars * beats - beat)
        self.scenes.cue(now, self.song.scene, playing=True)

    def _ask(self, now: int) -> None:
        assert self.form
        if self.next_song and self.form.beat == 0 and not self.form.ending:
            self.song, self.next_song, self.locked = self.next_song, None, False
            self._begin(now, 0, 0, 0)
        song, form, player_state, transport = self.song, self.form, self.player_state, self.transport
        hands_free, personality = (
            self._assets.settings.hands_free,
            self._assets.personalities[song.personality],
        )
        rest_beats = (
            0.0 if form.paused or song.trade else player_state.rest_frames(now) / transport.beat_frames
        )
        if 0 < hands_free.end_after_bars <= rest_beats / form.beats:
            form.ask_ending()
        thinning = min(max(rest_beats / form.beats - 1, 0.0), 1.0) * hands_free.thin_out
        surge = player_state.surge() if form.beat == 0 else 0.0
        fills = personality.form is not False and not thinning
        cue = form.advance(
            song,
            Mood(self.beat_strokes.energy, surge * (song.reactivity >= _LEAST_REACTIVITY_FOR_FILLS), fills),
        )
        part = song.parts[cue.part]
        style = part.style or song.style
        use = "groove" if cue.role == "groove" else "fill"
        self._asked = DecisionRequest(
            take=self._takes,
            cue=cue,
            personality=personality,
            style=style,
            domain=self._assets.repertoire.domain(style, cue.beats, use),
            seconds=(transport.next_frame - self._began) / RATE,
            bpm=transport.bpm,
            swing=song.swing,
            reactivity=song.reactivity,
            intensity=song.intensity + part.lift - thinning * _THINNING,
            player=player_state.reading,
            rest_beats=rest_beats,
            left_hand=player_state.left_hand.habit(transport.beats_played, cue.beat, cue.beats) or None
            if song.left_hand
            else None,
            heard=self._heard(cue) if cue.role == "solo" else (),
        )
        if cue.role not in _NO_UNIT and (not self._job or self._job.done):
            self._job = DecisionJob(self.chooser.choose, self._asked)
            self._submit(self._job)
        self.replies.before_beat(now, song, cue)

    def _heard(self, cue: Cue) -> tuple[int, ...]:
        first = self.transport.beats_played - cue.beat - self.song.trade_bars * cue.beats
        return tuple(self.player_state.rhythm.cell(first + beat) for beat in range(cue.beats))

    def _commit(self, now: int, request: DecisionRequest) -> None:
        cue, job = request.cue, self._job
        choice = job.choice if job and job.request is request else None
        if choice and choice.stop:
            self.stop(now, dead=False)
            return
        if not choice and cue.role not in _NO_UNIT:
            self.late_decisions += 1
            if job and job.error:
                self._complain(f"the solver failed: {job.error!r}")
        first = self.transport.beats_played == 0
        frame, beat_frames = self.transport.commit(now, now + SOON_FRAMES)
        earliest = round(frame) if first else now + SOON_FRAMES
        beat = self.beat_strokes.play(request, choice, frame, beat_frames, self.song, earliest)
        self.played.append(beat)
        self._clock_out.beat(cue, frame, beat_frames, self.transport)
        self.scenes.beat(round(frame), beat_frames, cue.beat, cue.beats)
        for name, value in zip(request.player._fields, request.player, strict=True):
            self.scenes.set_input(name, value)
        if cue.role == "last":
            self.stop(now, dead=False)
