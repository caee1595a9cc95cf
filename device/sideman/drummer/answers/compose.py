"""The pitches of a reply: a walk through the player's own steps, under the constraints of its kind.

The reply keeps the phrase's rhythm and dynamics. From the first to give way to the last: the model's order,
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

_CHORD_TONE, _OTHER_EDGES, _REGISTER, _NO_ECHO, _OWN_EDGES, _SCALE, _KIND, _PIN = -3, -2, -1, 0, 1, 2, 3, 4
_MARGIN_SEMITONES = 6
_SECOND_ORDER_NOTES = 200  # with fewer, a second-order walk could only quote
_SECOND_ORDER_LENGTH = 64  # a longer reply would not be ready in time
_HALF_LIFE_NOTES = 1000
_PHRASE_WEIGHT = 4.0
_LONG_BEATS = 0.9
_ANTICIPATION_BEATS = 0.125
_LEAST_LEFT = 0.4
_TRIES = 8


class AnswerRequest(NamedTuple):
    kind: Kind
    notes: Sequence[Note]
    """The phrase, moved to where the reply will sound and with the chords that will be under it."""
    heard: Heard
    """The memory, which ends with the phrase."""
    pins: Sequence[Pin] = ()
    played: Sequence[int] = ()
    """The pitches that the reply has begun with, if it is under way."""


def place(
    notes: Sequence[Note], shift_beats: float, beats_per_bar: float, chart: Chart, held: int
) -> list[Note]:
    """Move a phrase later, over the chart, else the chord now held, else the chords that it had."""
    moved = []
    for beat, beats, pitch, velocity, own in notes:
        charted = chart.chord_at((beat + shift_beats + _ANTICIPATION_BEATS) / beats_per_bar)
        moved.append(Note(beat + shift_beats, beats, pitch, velocity, charted if chart.bars else held or own))
    return moved


def compose(request: AnswerRequest, rng: np.random.Generator) -> list[Note]:
    """The whole reply, beginning with whatever has been played of it."""
    kind, notes, heard, _, played = request
    phrase, done = [note.pitch for note in notes], len(played)
    register = range(max(min(phrase) - _MARGIN_SEMITONES, 0), min(max(phrase) + _MARGIN_SEMITONES + 1, 128))
    order = 2 if len(heard.pitches) >= _SECOND_ORDER_NOTES and len(notes) <= _SECOND_ORDER_LENGTH else 1
    models, options = _harmony(request, register, order)
    options += _form(request, register) + _pins(request, register)
    history = played or (() if kind == "variation" else phrase)

    def chain(*more: Allow) -> Chain:
        left = [*options, *more]
        if done:
            left = [Allow(at - done, states, rank) for at, states, rank in left]
        return Chain(models[done:], len(notes) - done, left, history)

    first = chain()
    for _ in range(_TRIES):
        if (pitches := [*played, *first.sample(rng)]) != phrase or len(notes) - done < 3:
            break
    else:  # the phrase is the only walk that the model has, and an echo is no reply
        at = int(rng.integers(done + 1, len(notes) - 1))
        pitches = [*played, *chain(Allow(at, set(register) - {phrase[at]}, _NO_ECHO)).sample(rng)]
    return [
        Note(n.beat, n.beats, pitch, n.velocity, n.chord) for n, pitch in zip(notes, pitches, strict=True)
    ]


def _harmony(request: AnswerRequest, register: range, order: int) -> tuple[list[Model], list[Allow]]:
    """Each note's model, and the constraints that keep it to its chord."""
    notes, heard = request.notes, request.heard
    chords = dict.fromkeys(note.chord for note in notes)
    evidence = np.bincount([note.pitch % 12 for note in notes], minlength=12) / len(notes)
    evidence += sum(map(tones, chords)) / max(sum(chord.bit_count() for chord in chords), 1)
    models, scales, arpeggios = {}, {}, {}
    for chord in filter(None, chords):
        scale = scale_for(chord, evidence / 2)
        models[chord] = chord_model(heard, chord, scale, register, order)
        scales[chord], arpeggios[chord] = pitches_in(scale, register), pitches_in(chord, register)
    if 0 in chords:
        weights = np.exp2(np.arange(-len(heard.pitches), 0) / _HALF_LIFE_NOTES) + 0.05
        weights[-len(notes) :] *= _PHRASE_WEIGHT
        models[0] = Model(order, LEAP)
        models[0].learn(heard.pitches, weights)
    options = []
    for at, note in enumerate(notes):
        options.append(
            Allow(at, scales[note.chord], _SCALE) if note.chord else Allow(at, register, _REGISTER)
        )
        if note.chord and (note.beats >= _LONG_BEATS or at == len(notes) - 1):
            options.append(Allow(at, arpeggios[note.chord], _CHORD_TONE))
    return [models[note.chord] for note in notes], options


def _form(request: AnswerRequest, register: range) -> list[Allow]:
    """The ends that the kind asks for, and no false start or ending between them."""
    kind, notes, heard, *_ = request
    first, last, end = notes[0].pitch, notes[-1].pitch, len(notes) - 1
    endings = set(heard.pitches[heard.edges & ENDING > 0].tolist()) | {last}
    if kind == "variation":
        options = [Allow(0, [first], _KIND), Allow(end, [last], _KIND)]
    else:
        options = [Allow(end, [first] if kind == "answer" else endings, _KIND)]
        options.append(Allow(0, set(register) - {last} | {first}, _OTHER_EDGES))

    uses = np.bincount(heard.pitches + 1, minlength=129)[1:][register.start : register.stop]
    at_edge = np.bincount(heard.pitches[heard.edges > 0], minlength=128)[register.start : register.stop]
    # In time a player opens or ends on nearly every pitch; then only those that mostly do so are signals.
    plain = at_edge == 0 if uses[at_edge == 0].sum() >= _LEAST_LEFT * uses.sum() else 2 * at_edge <= uses
    not_others = (register.start + np.flatnonzero(plain)).tolist()
    not_own = [pitch for pitch in register if pitch not in (first, last)]
    for at in range(1, end):
        options += (Allow(at, not_own, _OWN_EDGES), Allow(at, not_others, _OTHER_EDGES))
    return options


def _pins(request: AnswerRequest, register: range) -> list[Allow]:
    """Where two pins fall on one note, the later holds."""
    wanted = {pin.position(len(request.notes)): pin.pitches for pin in request.pins}
    return [
        Allow(at, [p for p in pitches if p in register] or pitches, _PIN) for at, pitches in wanted.items()
    ]
