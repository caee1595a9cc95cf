"""Times answers after an hour of learning, times the listening, and checks each answer's form.

python -m bench.answers
"""

import math
import time
import timeit
from collections.abc import Iterable, Iterator
from itertools import count, pairwise

import numpy as np

from bench.support.measuring import report
from bench.support.splits import HELD_OUT, files
from sideman.drummer.answers.notation import parse_chart
from sideman.drummer.answers.offline import phrases_of
from sideman.drummer.answers.responder import Responder
from sideman.dsp.midifile import read_midi
from sideman.solver.markov.generate import warm_up

HOUR_BEATS = 7200  # at 120 bpm
CHART = "| Dm7 G7 | Cmaj7 A7b9 | Fm7 Bb7 | Ebmaj7 Ab7 |"
Events = list[tuple[float, bytes]]


def phrase(rng: np.random.Generator, start: float, notes: int) -> Events:
    """Sixteenths that wander chromatically over four octaves, so that the tables are as full as they get."""
    steps = rng.choice([-7, -5, -4, -3, -2, -1, 0, 1, 2, 3, 4, 5, 7], notes)
    pitches = 48 + np.abs((rng.integers(96) + steps.cumsum()) % 96 - 48)
    return sixteenths(pitches.tolist(), start)


def sixteenths(pitches: list[int], start: float) -> Events:
    return [
        (start + number / 4 + late, bytes((status, pitch, 80)))
        for number, pitch in enumerate(pitches)
        for late, status in ((0.0, 0x90), (0.2, 0x80))
    ]


def an_hour(rng: np.random.Generator) -> Iterator[Events]:
    beat = 0.0
    while beat < HOUR_BEATS:
        events = phrase(rng, beat, int(rng.integers(6, 48)))
        yield events
        beat = events[-1][0] + 1.5


def struck(events: Events) -> list[int]:
    return [message[1] for _, message in events if message[0] == 0x90]


def answer_to(responder: Responder, events: Events) -> tuple[float, list[int]]:
    """Milliseconds of CPU to an answer, and its pitches. The best of three timings counts."""
    for event in events:
        responder.hear(*event)
    beat = math.ceil(events[-1][0]) + 2
    start = time.thread_time()
    job = responder.due(beat, 4)
    asking = time.thread_time() - start
    assert job
    composing = min(timeit.repeat(job, timer=time.thread_time, number=1, repeat=3))
    return (asking + composing) * 1e3, struck(responder.take(math.inf))


def judge(name: str, responder: Responder, phrases: Iterable[Events]) -> None:
    times = []
    formed = []
    steps = []
    for events in phrases:
        milliseconds, answer = answer_to(responder, events)
        asked = struck(events)
        times.append(milliseconds)
        closed = len(answer) == len(asked) and answer[-1] == asked[0]
        formed.append(closed and not {asked[0], asked[-1]} & set(answer[1:-1]))
        heard = set(pairwise(responder.memory.recall().pitches.tolist()))
        steps += [step in heard for step in pairwise(answer)]
    report(f"{name}: ms to an answer, median", float(np.median(times)), most=5)
    report(f"{name}: ms to an answer, 99th percentile", float(np.percentile(times, 99)), most=5)
    report(f"{name}: share in the right form", np.mean(formed).item(), least=1)
    report(f"{name}: share of steps heard before", np.mean(steps).item())


def learn(responder: Responder, events: Events) -> None:
    start = time.thread_time()
    for event in events:
        responder.hear(*event)
    spent = time.thread_time() - start
    report(f"learning {len(events) // 2} notes, microseconds a note (on and off)", spent / len(events) * 2e6)
    report("notes in memory afterwards", len(responder.memory))


def made_up() -> None:
    rng = np.random.default_rng(0)
    responder = Responder(0)
    learn(responder, [event for events in an_hour(rng) for event in events])
    starts = count(HOUR_BEATS + 100, 100)
    for notes, chart in ((16, ""), (64, ""), (192, ""), (16, CHART), (64, CHART)):
        responder.configure(parse_chart(chart))
        phrases = (phrase(rng, next(starts), notes) for _ in range(100))
        judge(f"{notes} notes{' over a chart' if chart else ''}", responder, phrases)


def pianists() -> None:
    """The held-out classical and pop pieces are learned, and 32 notes of each one's tune are answered."""
    responder = Responder(0)
    events = Events()
    tunes = []
    for path in files("performances/classical", HELD_OUT) + files("performances/pop", HELD_OUT):
        performance = read_midi(path)
        start = events[-1][0] + 10 if events else 0.0
        events += [(start + 2 * seconds, message) for seconds, message in performance.events]
        tunes.append(phrases_of(performance, path, math.inf, 0)[0].notes[:32])
    report("pianists: minutes learned", events[-1][0] / 120)
    learn(responder, events)
    starts = count(math.ceil(events[-1][0]) + 100, 100)
    judge("pianists", responder, (sixteenths([note.pitch for note in tune], next(starts)) for tune in tunes))


def main() -> None:
    warm_up()
    made_up()
    pianists()


if __name__ == "__main__":
    main()
