"""Replies after an hour of learning: how soon they are ready, what listening costs, and their form."""

import math
import time
import timeit
from collections.abc import Iterable, Iterator
from itertools import count, pairwise

import numpy as np

from bench.support.measuring import data, report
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
        yield (events := phrase(rng, beat, int(rng.integers(6, 48))))
        beat = events[-1][0] + 1.5


def struck(events: Events) -> list[int]:
    return [message[1] for _, message in events if message[0] == 0x90]


def reply_to(responder: Responder, events: Events) -> tuple[float, list[int]]:
    """Milliseconds of CPU to a reply, and its pitches. The job is timed three times, and the best counts."""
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
    times, formed, steps = [], [], []
    for events in phrases:
        milliseconds, reply = reply_to(responder, events)
        asked = struck(events)
        times.append(milliseconds)
        closed = len(reply) == len(asked) and reply[-1] == asked[0]
        formed.append(closed and not {asked[0], asked[-1]} & set(reply[1:-1]))
        heard = set(pairwise(responder.memory.recall().pitches.tolist()))
        steps += [step in heard for step in pairwise(reply)]
    report(f"{name}: ms to a reply, median", float(np.median(times)), most=5)
    report(f"{name}: ms to a reply, 99th percentile", float(np.percentile(times, 99)), most=5)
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
    rng, responder = np.random.default_rng(0), Responder(0)
    learn(responder, [event for events in an_hour(rng) for event in events])
    starts = count(HOUR_BEATS + 100, 100)
    for notes, chart in ((16, ""), (64, ""), (192, ""), (16, CHART), (64, CHART)):
        responder.configure(parse_chart(chart))
        phrases = (phrase(rng, next(starts), notes) for _ in range(100))
        judge(f"{notes} notes{' over a chart' if chart else ''}", responder, phrases)


def pianists() -> None:
    """The classical and pop sets are learned whole, and then 32 notes of each piece's tune are answered."""
    responder, events, tunes = Responder(0), Events(), []
    for path in sorted((data() / "performances").glob("[cp]*/*.mid")):
        performance, start = read_midi(path), events[-1][0] + 10 if events else 0.0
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
