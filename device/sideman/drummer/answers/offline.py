"""A reply to a MIDI file, from the same listener, memory and composer as on stage."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from sideman.base.errors import SidemanError
from sideman.drummer.answers.compose import AnswerRequest, Kind, compose, place
from sideman.drummer.answers.memory import Memory
from sideman.drummer.answers.notation import Chart, Pin
from sideman.drummer.answers.playback import AnswerPlayback
from sideman.dsp.midifile import Performance, read_midi, write_midi
from sideman.listen.phrases.listener import Phrase, PhraseListener

MAX_PHRASE_NOTES = 20_000
MAX_LEARNED_NOTES = 500_000


def phrases_of(performance: Performance, name: Path, gap_beats: float, split: int) -> list[Phrase]:
    """Beats here are quarter notes."""
    listener = PhraseListener(gap_beats, split, max_keys=math.inf)
    found = [listener.hear(performance.quarters(seconds), message) for seconds, message in performance.events]
    if not (phrases := [phrase for phrase in (*found, listener.finish()) if phrase]):
        raise SidemanError(f"{name}: has no notes{' above the split' if split else ''}, drums aside")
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
    """Write the reply and return how many notes it has. `source` is one phrase, whatever its rests."""
    performance = read_midi(source)
    [phrase] = phrases_of(performance, source, math.inf, split)
    length = len(phrase.notes)
    if length > MAX_PHRASE_NOTES:
        raise SidemanError(f"{source}: has {length} notes; the limit for a phrase is {MAX_PHRASE_NOTES}")
    for pin in pins:
        if not 0 <= pin.position(length) < length:
            raise SidemanError(f"--pin: there is no note {pin.place} in a reply of {length} notes")
    memory = Memory(MAX_LEARNED_NOTES)
    for lesson in lessons:
        for learned in phrases_of(read_midi(lesson), lesson, gap_beats, split):
            memory.learn(learned)
    memory.learn(phrase)

    bar = 4 * performance.metre[0] / performance.metre[1]
    first, last = phrase.notes[0], phrase.notes[-1]
    shift = math.ceil((last.beat + last.beats - first.beat) / bar - 1e-6) * bar if with_phrase else 0.0
    notes = place(phrase.notes, shift, bar, chart or Chart(), held=0)
    reply = compose(AnswerRequest(kind, notes, memory.recall(), pins), np.random.default_rng(seed % 2**64))

    # The reply takes the phrase's own time in seconds, so a rubato written as tempo changes is kept.
    seconds = [*(start for start, _ in performance.tempos), performance.seconds + 600.0]
    quarters = [performance.quarters(each) for each in seconds]
    messages = AnswerPlayback(reply).take(math.inf)
    times = np.interp([beat - shift for beat, _ in messages], quarters, seconds) + np.interp(
        shift, quarters, seconds
    )
    events = [(float(time), message) for time, (_, message) in zip(times, messages, strict=True)]
    if with_phrase:
        events = sorted([*_closed(performance, events[0][0]), *events], key=lambda event: event[0])
    write_midi(output, events, performance.bpm, performance.metre)
    return length


def _closed(performance: Performance, until_seconds: float) -> list[tuple[float, bytes]]:
    """The notes that start before the reply does, each ended by then."""
    events, down = [], {}
    for seconds, message in performance.events:
        if seconds < until_seconds and message[0] >> 4 in (8, 9):
            events.append((seconds, message))
            down[message[0] & 15, message[1]] = message[0] >> 4 == 9 and message[2] > 0
    return events + [(until_seconds, bytes((0x80 | ch, pitch, 0))) for (ch, pitch), on in down.items() if on]
