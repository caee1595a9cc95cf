"""Plays a song, one beat at a time.

Each beat takes two steps. A lookahead before it, the form says what the beat is for and the solver is
asked. Just in time for a stroke that is played early, the beat is fixed and its strokes are queued: from
the solver's choice if it is ready, else from the last groove.
"""

import math
from collections.abc import Callable

import numpy as np
from msgspec import structs

from sideman.drummer.answers.live import LiveAnswers
from sideman.drummer.beat_requests import BeatRequests
from sideman.drummer.choosing.chooser import Chooser
from sideman.drummer.choosing.decision import DecisionJob, DecisionRequest, Submit
from sideman.drummer.choosing.player_state import PlayerState
from sideman.drummer.clocks.by_ear import Place
from sideman.drummer.clocks.midi_sync import ClockOut
from sideman.drummer.clocks.transport import Transport
from sideman.drummer.control.controls import FASTEST_BPM, SLOWEST_BPM
from sideman.drummer.events import Bar, Beat
from sideman.drummer.listening import FOLLOWING, WIDE_BEND, Listening
from sideman.drummer.setup.assets import Assets
from sideman.drummer.song.bar_plan import BarPlan
from sideman.drummer.song.endings import Endings
from sideman.drummer.song.form import Form, Lead
from sideman.drummer.song.songs import Song
from sideman.drummer.song_hearing import SongHearing
from sideman.drummer.sound.beat_strokes import BeatStrokes
from sideman.drummer.sound.scenes import Scenes
from sideman.drummer.sound.scheduler import SOON_FRAMES, Scheduler
from sideman.dsp.sounds import RATE

_COMMIT_SHARE = 0.7
_LONGEST_COMMIT_FRAMES = 3000
_NO_UNIT = ("count-in", "pause", "last")


class BeatLoop:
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
        self.late_decisions = 0
        self.last_frame = math.inf
        """No beat is played from here on."""
        self.played: list[Beat] = []
        self.transport = Transport()
        self.player_state = PlayerState(drummer.left_hand_below)
        self.song_hearing = SongHearing(assets.rehearsals, self.transport)
        self.beat_strokes = BeatStrokes(assets.repertoire, scheduler)
        self.scenes = Scenes(assets.scenes, complain)
        self.answers = LiveAnswers(assets, scheduler, self.transport, submit)
        self.lookahead_frames = round(drummer.lookahead_ms * RATE / 1000)
        self._commit_frames = min(round(self.lookahead_frames * _COMMIT_SHARE), _LONGEST_COMMIT_FRAMES)
        self.listening = Listening(assets, self.transport, self.player_state, self.lookahead_frames)
        self.listening.choose(self.song)
        self._endings: Endings | None = None
        self._assets = assets
        self._scheduler = scheduler
        self._submit = submit
        self._complain = complain
        self.chooser = Chooser(assets.repertoire, drummer.seed)
        self._rng = np.random.default_rng(drummer.seed)
        self._clock_out = ClockOut(scheduler)
        self._asked: DecisionRequest | None = None
        self._job: DecisionJob | None = None
        self._requests = BeatRequests(assets, self.transport, self.player_state, self.song_hearing)

    @property
    def state(self) -> str:
        return self.form.state if self.form else "stopped"

    @property
    def bpm(self) -> float:
        return self.transport.bpm if self.form else self.song.tempo

    @property
    def due(self) -> float:
        """The frame at which `step` should be called."""
        by_ear = self.listening.by_ear
        return min(self._beat_due, by_ear.chord_due, by_ear.entry_due)

    @property
    def _beat_due(self) -> float:
        if self._asked and self._endings and self._endings.waits_until is not None:
            return self._endings.waits_until
        ahead_frames = self._commit_frames if self._asked else self.lookahead_frames
        return self.transport.next_frame - ahead_frames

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
        if self.form and self.song.clock == "find":  # what was found held for that song only
            self.change(metre=self.listening.told_metre)
            own_bpm = self.listening.own_bpm
            self.listening.tell_tempo(self.song, own_bpm)
            self.change(tempo=own_bpm or self.song.tempo)
        if self.next_song:
            self._take_next_song(self.next_song)
        self.listening.stop(self.song, after_a_song=bool(self.form))
        self.form = None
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

    def hear(self, now: int, frame: int, pitch: int, velocity: int) -> None:
        """The player struck a note at `frame`."""
        by_ear = self.listening.by_ear
        if not by_ear.ear.gatherer.takes(frame / RATE):
            self._close_chord(now)
        by_ear.hear(now, frame, pitch, velocity, frame - self.player_state.last_note)
        beat = self.transport.beat_at(frame) if self.form else None
        self.player_state.hear(frame, pitch, velocity, 60 * RATE / self.bpm, beat)
        self.song_hearing.hear(frame, pitch, velocity)
        if not self._endings:
            return
        if self._endings.is_last_chord(frame):
            self.transport.next_frame = now + SOON_FRAMES
            self._endings.waits_until = now
        else:
            self._endings.hear(frame)
            self.transport.hear(now, frame, pitch, velocity)

    def say_one(self, now: int, frame: int) -> None:
        """The player says that `frame` is beat one. On another machine's clock, the bars are its own."""
        if not self.form:
            self.listening.by_ear.told_one(now, frame, None)
        elif self.song.clock not in ("midi", "link"):
            self.listening.say_one(frame)
            self._move_if_due(now)

    def drive(self) -> None:
        """Use the song's tempo and clock from the next beat."""
        if not self.form:
            return
        source = self.song.clock
        if source in FOLLOWING:
            source = "fixed" if self.locked else "follow"
        beat = self._asked.cue.beat if self._asked else self.form.beat
        self.transport.drive(source, self.song.tempo, beat, self.form.beats, self.song.bend)

    def step(self, now: int) -> None:
        by_ear = self.listening.by_ear
        due = self.due
        if due == by_ear.chord_due:
            self._close_chord(now)
        elif by_ear.entry and due == by_ear.entry_due:
            self._come_in(now, by_ear.entry)
        else:
            self._step_beat(now)

    def _step_beat(self, now: int) -> None:
        if self.transport.next_frame >= self.last_frame:
            self.stop(now, dead=False)
        elif self._asked:
            request = self._asked
            self._asked = None
            self._commit(now, request)
        else:
            self._ask(now)

    def _take_next_song(self, song: Song) -> None:
        self.song = song
        self.next_song = None
        self.listening.choose(song)

    def _next_place(self) -> Place:
        """The beat that is to be fixed next."""
        assert self.form
        beat = self._asked.cue.beat if self._asked else self.form.beat
        return Place(
            self.transport.next_frame, beat, self.transport.beat_frames, self._assets.metre(self.song)
        )

    def _watch_if_not_yet(self) -> None:
        if self.form and not self.listening.by_ear.ear.watcher:
            self.listening.watch(self.song, self._next_place(), guessed=False)

    def _close_chord(self, now: int) -> None:
        self.listening.by_ear.close_chord(now, self._next_place() if self.form else None)
        if self._endings and self._endings.waits_until is None:
            self.transport.advise(now, self.listening.by_ear.ear.advice)
        self._move_if_due(now)

    def _come_in(self, now: int, entry: Place) -> None:
        self.locked = False
        self.change(tempo=entry.bpm, metre=entry.metre_text)
        self.transport.start(entry.frame)
        self._begin(now, 0, entry.beat, 0, by_ear=True)
        self.transport.take_over(entry.beat_frames, self.listening.by_ear.ear.notes)
        self.listening.choose_groove(self.song, entry.metre, at_once=True)

    def _move_if_due(self, now: int) -> None:
        """A beat that has been cued is played before any move."""
        if self.form and not self._asked:
            self.song = self.listening.move(
                now, self.form, self.song, bool(self.bar_plan), self.song_hearing.knows_bar_line
            )

    def _begin(self, now: int, count_in_bars: int, beat: int, part: int, by_ear: bool = False) -> None:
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
        self.player_state.new_song(now, has_begun=by_ear)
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

    def _ask(self, now: int) -> None:
        assert self.form
        if self.next_song and self.form.beat == 0 and not self.form.ending:
            self.song_hearing.stop(self.song)
            self._take_next_song(self.next_song)
            self.listening.stop(self.song, after_a_song=False)
            self.locked = False
            self._begin(now, 0, 0, 0)
        form = self.form
        assert self._endings
        lead = self._lead(form)
        if (self._endings.is_over and self.song.clock == "find") or self.song_hearing.is_over:
            self.stop(now, dead=False)
            return
        if form.beat == 0:
            self.song = self.listening.with_tempo_mended(self.song, form)
            self.listening.choose_groove(self.song, self._assets.metre(self.song))
        self.transport.may_slow(form.ending or self.song.bend >= WIDE_BEND)
        rest_beats = self._requests.rest_beats(now, form, self.song)
        if 0 < self._assets.settings.hands_free.end_after_bars <= rest_beats / form.beats:
            form.ask_ending()
        self._endings.before_beat(self._ends_by_itself())

        mood = self._requests.mood(form, self.song, rest_beats, self.beat_strokes.energy)
        cue = form.advance(self.song, mood._replace(lead=lead))
        cue = cue._replace(in_triplets=self.listening.is_in_triplets(self.song, cue.part))
        if cue.role == "last":
            self._endings.last_beat_asked()
        self._asked = self._requests.request(cue, self.listening.as_played(self.song), rest_beats)
        solver_is_free = not self._job or self._job.done
        if cue.role not in _NO_UNIT and solver_is_free:
            self._job = DecisionJob(self.chooser.choose, self._asked)
            self._submit(self._job)
        self.answers.before_beat(now, self.song, cue)

    def _lead(self, form: Form) -> Lead:
        """Hear the beat that is ending, and say what the song or its rehearsal asks of the next."""
        if form.is_counting_in:
            return Lead()
        hearing = self.song_hearing
        metre = self._assets.metre(self.song)
        hearing.end_beat(self.song, form, metre, self.player_state.is_sounding)
        if not self.bar_plan:
            self.song = hearing.keep_time(self.song, form, metre[0], self.listening.by_ear.ear.notes)
        return hearing.lead(self.song, form, metre[0])

    def _ends_by_itself(self) -> bool:
        """Under `find`, unless the settings say when, or the player rests to let the drummer play."""
        song = self.song
        takes_turns = song.trade or song.answer != "off" or self.song_hearing.is_in_rehearsed_rest
        return (
            song.clock == "find" and not takes_turns and not self._assets.settings.hands_free.end_after_bars
        )

    def _commit(self, now: int, request: DecisionRequest) -> None:
        cue = request.cue
        job = self._job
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
        song = self.listening.as_played(self.song)
        beat = self.beat_strokes.play(request, choice, frame, beat_frames, song, earliest)
        self.song_hearing.beat_played(song, cue, beat.bpm)
        form = self.form
        assert form and self._endings
        if not (form.is_holding and cue.role == "pause"):
            self.played.append(beat)
        holds = cue.role == "last" and form.is_offered
        self._clock_out.beat(cue._replace(role="pause") if holds else cue, frame, beat_frames, self.transport)
        self._endings.after_beat(frame, beat_frames, was_last=cue.role == "last")
        if self.transport.source == "follow" and cue.role != "count-in":
            self.listening.by_ear.beat_played(
                Place(frame, cue.beat, beat_frames, self._assets.metre(self.song))
            )
        self.scenes.beat(round(frame), beat_frames, cue.beat, cue.beats)
        for name, value in zip(request.player._fields, request.player, strict=True):
            self.scenes.set_input(name, value)
        if holds:
            form.hold()
        elif cue.role == "last":
            self.stop(now, dead=False)
            return
        if self.bar_plan and form.beat == 0 and not form.is_counting_in:
            self._follow_plan(form, self.bar_plan.next_bar())
        if form.slows and self.transport.source == "fixed":
            self.transport.drive("fixed", self._endings.slower_bpm(), form.beat, form.beats, 0.0)
        self._move_if_due(now)
