"""Plays a song, one beat at a time.

Each beat takes two steps. A lookahead before it, the form says what the beat is for and the solver is
asked. Just in time for a stroke that is played early, the beat is fixed and its strokes are queued: from
the solver's choice if it is ready, else from the last groove.
"""

import math
from collections.abc import Callable

from sideman.drummer.choosing.chooser import Chooser
from sideman.drummer.choosing.decision import DecisionJob, DecisionRequest, Submit
from sideman.drummer.clocks.by_ear import Place
from sideman.drummer.current_song import CurrentSong
from sideman.drummer.events import Beat
from sideman.drummer.listening import WIDE_BEND
from sideman.drummer.setup.assets import Assets
from sideman.drummer.song.cue import Lead
from sideman.drummer.song.form import Form
from sideman.drummer.sound.beat_strokes import BeatStrokes
from sideman.drummer.sound.scheduler import SOON_FRAMES, Scheduler
from sideman.dsp.sounds import RATE

_COMMIT_SHARE = 0.7
_LONGEST_COMMIT_FRAMES = 3000
_NO_UNIT = ("count-in", "pause", "last")


class BeatLoop(CurrentSong):
    def __init__(
        self, assets: Assets, scheduler: Scheduler, submit: Submit, complain: Callable[[str], None]
    ) -> None:
        super().__init__(assets, scheduler, submit, complain)
        self.late_decisions = 0
        self.last_frame = math.inf
        """No beat is played from here on."""
        self.played: list[Beat] = []
        self.beat_strokes = BeatStrokes(assets.repertoire, scheduler)
        self.commit_frames = min(round(self.lookahead_frames * _COMMIT_SHARE), _LONGEST_COMMIT_FRAMES)
        self._submit = submit
        self._complain = complain
        self.chooser = Chooser(assets.repertoire, assets.settings.drummer.seed)
        self._job: DecisionJob | None = None

    @property
    def due(self) -> float:
        """The frame at which `step` should be called."""
        by_ear = self.listening.by_ear
        return min(self._beat_due, by_ear.chord_due, by_ear.entry_due)

    @property
    def _beat_due(self) -> float:
        if self._asked and self._endings and self._endings.waits_until is not None:
            return self._endings.waits_until
        ahead_frames = self.commit_frames if self._asked else self.lookahead_frames
        return self.transport.next_frame - ahead_frames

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

    def _close_chord(self, now: int) -> None:
        self.listening.by_ear.close_chord(now, self._next_place() if self.form else None)
        if self._endings and self._endings.waits_until is None:
            self.transport.advise(now, self.listening.by_ear.ear.advice)
        self._move_if_due(now)

    def _move_if_due(self, now: int) -> None:
        """A beat that has been cued is played before any move."""
        if self.form and not self._asked:
            self.song = self.listening.move(
                now, self.form, self.song, bool(self.bar_plan), self.song_hearing.knows_bar_line
            )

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
