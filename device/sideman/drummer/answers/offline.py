"""Answers a phrase in a MIDI file, with the same listener, memory and composer that are used live."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from sideman.base.errors import SidemanError
from sideman.drummer.answers.compose import AnswerRequest, Kind, compose, place
from sideman.drummer.answers.memory import Memory
from sideman.drummer.answers.notation import Chart, Pin
from sideman.drummer.answers.playback import AnswerPlayback
from sideman.drummer.midi_messages import NOTE_OFF, is_note_off, is_note_on
from sideman.dsp.midifile import Performance, read_midi, write_midi
from sideman.listen.phrases.listener import Phrase, PhraseListener

MAX_PHRASE_NOTES = 20_000
MAX_LEARNED_NOTES = 500_000


def phrases_of(performance: Performance, name: Path, gap_beats: float, split: int) -> list[Phrase]:
    """Beats here are quarter notes."""
    listener = PhraseListener(gap_beats, split, max_keys=math.inf)
    found = [listener.hear(performance.quarters(seconds), message) for seconds, message in performance.events]
    found.append(listener.finish())
    phrases = [phrase for phrase in found if phrase]
    if not phrases:
        where = " above the split" if split else ""
        raise SidemanError(f"{name}: has no notes{where}, drums aside")
    return phrases


def answer_file(
    source: Path,
    output: Path,
    kind: Kind,
    *,
    seed: int = 0,
    lessons: Sequence[Path] = (),
    chart: Chart | None = None,
    pins: Sequence[Pin] = (),
    gap_beats: float = 1.0,
    split: int = 0,
    with_phrase: bool = False,
) -> int:
    """Write the answer and return how many notes it has. `source` is one phrase, whatever its rests."""
    performance = read_midi(source)
    [phrase] = phrases_of(performance, source, math.inf, split)
    length = len(phrase.notes)
    if length > MAX_PHRASE_NOTES:
        raise SidemanError(f"{source}: has {length} notes; the limit for a phrase is {MAX_PHRASE_NOTES}")
    for pin in pins:
        if not 0 <= pin.position(length) < length:
            raise SidemanError(f"--pin: there is no note {pin.place} in an answer of {length} notes")
    memory = Memory(MAX_LEARNED_NOTES)
    for lesson in lessons:
        for learned in phrases_of(read_midi(lesson), lesson, gap_beats, split):
            memory.learn(learned)
    memory.learn(phrase)

    bar_beats = 4 * performance.metre[0] / performance.metre[1]
    shift_beats = 0.0
    if with_phrase:
        first = phrase.notes[0]
        last = phrase.notes[-1]
        phrase_bars = math.ceil((last.beat + last.beats - first.beat) / bar_beats - 1e-6)
        shift_beats = phrase_bars * bar_beats
    notes = place(phrase.notes, shift_beats, bar_beats, chart or Chart(), held=0)
    answer = compose(AnswerRequest(kind, notes, memory.recall(), pins), np.random.default_rng(seed % 2**64))
    events = _in_seconds(AnswerPlayback(answer).take(math.inf), shift_beats, performance)
    if with_phrase:
        events = sorted([*_closed(performance, events[0][0]), *events], key=lambda event: event[0])
    write_midi(output, events, performance.bpm, performance.metre)
    return length


def _in_seconds(
    messages: list[tuple[float, bytes]], shift_beats: float, performance: Performance
) -> list[tuple[float, bytes]]:
    """The answer takes the phrase's own time in seconds, so a rubato written as tempo changes is kept."""
    seconds = [start for start, _ in performance.tempos]
    seconds.append(performance.seconds + 600.0)
    quarters = [performance.quarters(each) for each in seconds]
    times = np.interp([beat - shift_beats for beat, _ in messages], quarters, seconds)
    times += np.interp(shift_beats, quarters, seconds)
    return [(float(time), message) for time, (_, message) in zip(times, messages, strict=True)]


def _closed(performance: Performance, until_seconds: float) -> list[tuple[float, bytes]]:
    """The notes that start before the answer does, each ended by then."""
    events = []
    keys = {}
    for seconds, message in performance.events:
        if seconds < until_seconds and (is_note_on(message) or is_note_off(message)):
            events.append((seconds, message))
            keys[message[0] & 0x0F, message[1]] = is_note_on(message)
    for (channel, pitch), is_down in keys.items():
        if is_down:
            events.append((until_seconds, bytes((NOTE_OFF | channel, pitch, 0))))
    return events
