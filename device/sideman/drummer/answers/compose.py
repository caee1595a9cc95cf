"""Chooses an answer's pitches: a Markov walk through the player's own steps, under constraints.

The answer keeps the phrase's rhythm and dynamics. From the first to give way to the last: the model's order,
chord tones on long notes, other phrases' openings and endings kept outside, the register, steps that the
player has taken, this phrase's opening and ending kept outside, the scale, the kind, the pins.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from sideman.drummer.answers.harmony import LEAP, chord_model, pitches_in, scale_for, tones
from sideman.drummer.answers.memory import ENDING, Heard
from sideman.drummer.answers.notation import Chart, Pin
from sideman.listen.phrases.melody import Note
from sideman.solver.markov.chain import Chain
from sideman.solver.markov.constraints import Allow
from sideman.solver.markov.model import Model

Kind = Literal["continuation", "variation", "answer"]

# The priorities of the constraints. The lowest gives way first.
_CHORD_TONE = -3
_OTHER_EDGES = -2
_REGISTER = -1
_NO_ECHO = 0
_OWN_EDGES = 1
_SCALE = 2
_KIND = 3
_PIN = 4

_MARGIN_SEMITONES = 6
_SECOND_ORDER_NOTES = 200  # with fewer, a second-order walk could only quote
_SECOND_ORDER_LENGTH = 64  # a longer answer would not be ready in time
_HALF_LIFE_NOTES = 1000
_PHRASE_WEIGHT = 4.0
_LONG_BEATS = 0.9
_ANTICIPATION_BEATS = 0.125
_LEAST_LEFT = 0.4
_TRIES = 8


class AnswerRequest(NamedTuple):
    kind: Kind
    notes: Sequence[Note]
    """The phrase, moved to where the answer will sound and with the chords that will be under it."""
    heard: Heard
    """The memory, which ends with the phrase."""
    pins: Sequence[Pin] = ()
    played: Sequence[int] = ()
    """The pitches that the answer has begun with, if it is under way."""


def place(
    notes: Sequence[Note], shift_beats: float, beats_per_bar: float, chart: Chart, held: int
) -> list[Note]:
    """Move a phrase later, over the chart, else the chord now held, else the chords that it had."""
    moved = []
    for note in notes:
        beat = note.beat + shift_beats
        chord = held or note.chord
        if chart.bars:
            chord = chart.chord_at((beat + _ANTICIPATION_BEATS) / beats_per_bar)
        moved.append(Note(beat, note.beats, note.pitch, note.velocity, chord))
    return moved


def compose(request: AnswerRequest, rng: np.random.Generator) -> list[Note]:
    """The whole answer, beginning with whatever has been played of it."""
    kind, notes, heard, _, played = request
    phrase = [note.pitch for note in notes]
    done = len(played)
    lowest = max(min(phrase) - _MARGIN_SEMITONES, 0)
    highest = min(max(phrase) + _MARGIN_SEMITONES, 127)
    register = range(lowest, highest + 1)
    order = 2 if len(heard.pitches) >= _SECOND_ORDER_NOTES and len(notes) <= _SECOND_ORDER_LENGTH else 1
    models, options = _harmony(request, register, order)
    options += _form(request, register) + _pins(request, register)
    history = played
    if not played and kind != "variation":
        history = phrase

    def chain(*more: Allow) -> Chain:
        left = [*options, *more]
        if done:
            left = [Allow(at - done, states, rank) for at, states, rank in left]
        return Chain(models[done:], len(notes) - done, left, history)

    first = chain()
    for _ in range(_TRIES):
        pitches = [*played, *first.sample(rng)]
        if pitches != phrase or len(notes) - done < 3:
            break
    else:  # the phrase is the only walk that the model has, and an echo is no answer
        at = int(rng.integers(done + 1, len(notes) - 1))
        pitches = [*played, *chain(Allow(at, set(register) - {phrase[at]}, _NO_ECHO)).sample(rng)]
    return [
        Note(n.beat, n.beats, pitch, n.velocity, n.chord) for n, pitch in zip(notes, pitches, strict=True)
    ]


def _harmony(request: AnswerRequest, register: range, order: int) -> tuple[list[Model], list[Allow]]:
    """Each note's model, and the constraints that keep it to its chord."""
    notes = request.notes
    heard = request.heard
    chords = dict.fromkeys(note.chord for note in notes)
    evidence = np.bincount([note.pitch % 12 for note in notes], minlength=12) / len(notes)
    evidence += sum(map(tones, chords)) / max(sum(chord.bit_count() for chord in chords), 1)
    models = {}
    scales = {}
    arpeggios = {}
    for chord in filter(None, chords):
        scale = scale_for(chord, evidence / 2)
        models[chord] = chord_model(heard, chord, scale, register, order)
        scales[chord] = pitches_in(scale, register)
        arpeggios[chord] = pitches_in(chord, register)
    if 0 in chords:
        weights = np.exp2(np.arange(-len(heard.pitches), 0) / _HALF_LIFE_NOTES) + 0.05
        weights[-len(notes) :] *= _PHRASE_WEIGHT
        models[0] = Model(order, LEAP)
        models[0].learn(heard.pitches, weights)
    options = []
    for at, note in enumerate(notes):
        if not note.chord:
            options.append(Allow(at, register, _REGISTER))
            continue
        options.append(Allow(at, scales[note.chord], _SCALE))
        if note.beats >= _LONG_BEATS or at == len(notes) - 1:
            options.append(Allow(at, arpeggios[note.chord], _CHORD_TONE))
    return [models[note.chord] for note in notes], options


def _form(request: AnswerRequest, register: range) -> list[Allow]:
    """The ends that the kind asks for, and no false start or ending between them."""
    kind, notes, heard, *_ = request
    first = notes[0].pitch
    last = notes[-1].pitch
    end = len(notes) - 1
    endings = set(heard.pitches[heard.edges & ENDING > 0].tolist()) | {last}
    if kind == "variation":
        options = [Allow(0, [first], _KIND), Allow(end, [last], _KIND)]
    else:
        options = [Allow(end, [first] if kind == "answer" else endings, _KIND)]
        options.append(Allow(0, set(register) - {last} | {first}, _OTHER_EDGES))

    uses = np.bincount(heard.pitches + 1, minlength=129)[1:][register.start : register.stop]
    at_edge = np.bincount(heard.pitches[heard.edges > 0], minlength=128)[register.start : register.stop]
    # In time a player opens or ends on nearly every pitch; then only those that mostly do so are signals.
    is_plain = at_edge == 0
    if uses[is_plain].sum() < _LEAST_LEFT * uses.sum():
        is_plain = 2 * at_edge <= uses
    not_others = (register.start + np.flatnonzero(is_plain)).tolist()
    not_own = [pitch for pitch in register if pitch not in (first, last)]
    for at in range(1, end):
        options.append(Allow(at, not_own, _OWN_EDGES))
        options.append(Allow(at, not_others, _OTHER_EDGES))
    return options


def _pins(request: AnswerRequest, register: range) -> list[Allow]:
    """Where two pins fall on one note, the later holds."""
    wanted = {pin.position(len(request.notes)): pin.pitches for pin in request.pins}
    options = []
    for at, pitches in wanted.items():
        in_register = [pitch for pitch in pitches if pitch in register]
        options.append(Allow(at, in_register or pitches, _PIN))
    return options
