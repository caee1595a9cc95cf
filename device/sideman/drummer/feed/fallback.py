"""Tells the player process what to play if the engine falls silent: a bar of groove, and from where."""

import math

from sideman.corpus.drums import GENERAL_MIDI, Drum
from sideman.drummer.beat_loop import BeatLoop
from sideman.drummer.events import Beat
from sideman.drummer.feed.rows import COUNT_IN, GROOVE_STROKE, NEW_GROOVE, NEXT_BEAT, GrooveStroke, NextBeat
from sideman.drummer.setup.assets import Assets
from sideman.drummer.song.form import Cue, Form
from sideman.drummer.song.metre import span
from sideman.drummer.sound.sample_picker import SamplePicker
from sideman.drummer.sound.unit_strokes import Stroke, strokes_in
from sideman.dsp.commands import Row

_CLICK: Stroke = (0.0, Drum.STICK, 88, -1)
_NO_BEAT = NextBeat(NEXT_BEAT, math.inf, 1.0, 0, 1, 0, -math.inf, 0, 0)
_BEATS_BETWEEN_COPIES = 16
"""A new player process rereads only the latest rows, so an unchanged groove is sent again this often."""


class Fallback:
    def __init__(self, assets: Assets, beat_loop: BeatLoop) -> None:
        self._repertoire = assets.repertoire
        self._beat_loop = beat_loop
        self._samples = SamplePicker(assets.bank, assets.settings.drummer.seed)
        self.unit: int | None = None
        """The last groove that this song played."""
        self._form: Form | None = None
        self._sent_groove: object = None
        self._sent_beat: NextBeat | None = None
        self._beats_since_sent = 0

    def inherit(self, unit: int | None) -> None:
        """The song that has just begun goes on from another engine's groove."""
        self._form = self._beat_loop.form
        self.unit = unit

    def news(self, played: list[Beat]) -> list[Row]:
        """The rows that bring the player process up to date, after these beats have been queued."""
        form = self._beat_loop.form
        if form is not self._form:
            self.inherit(None)
        for beat in played:
            self._beats_since_sent += 1
            if beat.role == "groove" and beat.unit:
                self.unit = self._repertoire.unit_of(beat.unit)
        rows = self._groove_news(form) if form else []
        next_beat = self._next_beat(form) if form else _NO_BEAT
        if next_beat != self._sent_beat:
            self._sent_beat = next_beat
            rows.append(next_beat)
        return rows

    def _groove_news(self, form: Form) -> list[Row]:
        listening = self._beat_loop.listening
        song = listening.as_played(self._beat_loop.song)
        in_triplets = listening.is_in_triplets(self._beat_loop.song, form.part)
        unit = self.unit
        if unit is None:
            style = song.parts[form.part].style or song.style
            unit_beats = 3 * form.beats if in_triplets else form.beats
            unit = self._repertoire.domain(style, unit_beats, "groove").typical
        groove = (unit, form.beats, form.feel, form.paused, song.swing, song.kit, in_triplets)
        if groove == self._sent_groove and self._beats_since_sent < _BEATS_BETWEEN_COPIES:
            return []
        self._sent_groove = groove
        self._beats_since_sent = 0
        rows: list[Row] = [(NEW_GROOVE,), self._row(COUNT_IN, _CLICK)]
        if not form.paused:
            for slot in range(_slots(form)):
                strokes = self._strokes(unit, _cue(form, slot, in_triplets), song.swing)
                rows += [self._row(slot, stroke) for stroke in strokes]
        return rows

    def _strokes(self, unit: int, cue: Cue, swing: float | None) -> list[Stroke]:
        corpus = self._repertoire.corpus
        start, length = span(cue, int(corpus.measures["beats"][unit]))
        return strokes_in(corpus, unit, start, length, swing)

    def _row(self, slot: int, stroke: Stroke) -> GrooveStroke:
        offset, drum, velocity, piece = stroke
        frame = round((slot + offset) * self._beat_loop.transport.beat_frames)
        sample = self._samples.pick_for_stroke(frame, self._beat_loop.song.kit, drum, velocity, piece)
        return GrooveStroke(GROOVE_STROKE, slot, offset, *sample, GENERAL_MIDI[drum], velocity)

    def _next_beat(self, form: Form) -> NextBeat:
        beat_loop = self._beat_loop
        transport = beat_loop.transport
        bar = form.bar
        beat = form.beat
        if beat_loop.asked:  # the form has already moved past it
            bar = beat_loop.asked.bar
            beat = beat_loop.asked.beat
        is_second_half = form.last.second_half != ((bar - form.last.bar) % 2 == 1)
        slot = beat + form.beats if is_second_half else beat
        last_frame = beat_loop.last_frame
        if beat_loop.asked and beat_loop.asked.role == "last":  # it may wait for the player's chord
            last_frame = -math.inf
        elif form.ending:
            beats_left = _beats_of_ending(form, beat)
            last_frame = min(last_frame, transport.next_frame + (beats_left - 0.5) * transport.beat_frames)
        return NextBeat(
            NEXT_BEAT,
            frame=transport.next_frame,
            beat_frames=transport.beat_frames,
            slot=slot % _slots(form),
            slots=_slots(form),
            count_in_beats=max((form.count_in_bars - bar) * form.beats - beat, 0),
            last_frame=last_frame,
            pulses=0 if transport.source == "midi" else transport.pulses_per_beat,
            notice_frames=beat_loop.commit_frames,
        )


def _cue(form: Form, slot: int, in_triplets: bool) -> Cue:
    bar, beat = divmod(slot, form.beats)
    return Cue(
        bar,
        beat,
        form.beats,
        "groove",
        form.part,
        feel=form.feel,
        second_half=bar == 1,
        in_triplets=in_triplets,
    )


def _slots(form: Form) -> int:
    return 2 * form.beats if form.feel == "half" else form.beats


def _beats_of_ending(form: Form, beat: int) -> int:
    """A song that was asked to end is played on only as far as the bar line."""
    if beat == 0 and form.last.role in ("ending", "last"):
        return 0
    return form.beats - beat
