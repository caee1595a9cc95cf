"""A file in place of the player: its events, and a run of the engine over them."""

import logging
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from msgspec import structs

from sideman.base.errors import SidemanError
from sideman.drummer.control.controls import FASTEST_BPM, SLOWEST_BPM
from sideman.drummer.engine import Engine
from sideman.drummer.events import Block, Control, Event, Midi, Onset
from sideman.drummer.settings import NO_SETLIST, EngineSettings
from sideman.drummer.song.songs import parse_metre
from sideman.dsp.audiofile import is_audio, stream_audio
from sideman.dsp.midifile import LIMIT_HOURS, Performance, read_midi
from sideman.dsp.sounds import RATE

RING_FRAMES = 2 * RATE
_BLOCK_FRAMES = 4800
_SLACK_FRAMES = RATE // 50


@dataclass(frozen=True)
class PlayerInput:
    """The player's part. Frame 0 is its first downbeat."""

    settings: EngineSettings
    events: list[Event]
    frames: int


def read_input(
    path: Path, settings: EngineSettings, bpm: float | None = None, meter: int | str | None = None
) -> PlayerInput:
    """Read a MIDI or audio file. Its own tempo and metre go into the settings unless they are given."""
    if bpm is not None and not SLOWEST_BPM <= bpm <= FASTEST_BPM:
        raise SidemanError(f"--bpm: {bpm:g} is not from {SLOWEST_BPM:g} to {FASTEST_BPM:g}")
    if meter is not None:
        _checked_metre(meter, "--meter")
    if not settings.drummer.setlist:  # the data folder's set list is for the stage, not for this file
        settings = structs.replace(settings, drummer=structs.replace(settings.drummer, setlist=NO_SETLIST))
    if is_audio(path):
        onsets, frames = _hear_audio(path)
        bpm = bpm or _tempo_of_audio(path, onsets, settings.song.tempo)
        song = structs.replace(settings.song, tempo=bpm, metre=meter or settings.song.metre)
        return PlayerInput(structs.replace(settings, song=song), [*onsets], frames)
    played = read_midi(path)
    events: list[Event] = [Midi(round(seconds * RATE), message) for seconds, message in played.events]
    own = "{}/{}".format(*played.metre)
    if meter is None or (str(meter) == str(played.metre[0]) and played.metre[1] > 4):
        meter = own if played.metres else meter or settings.song.metre
    beats_per_quarter = _checked_metre(meter, str(path))[1] / 4 if meter else 1
    if bpm is None:
        bpm = _in_range(played.bpm * beats_per_quarter)
        if settings.song.clock == "fixed":
            events = sorted(
                [*_tempo_changes(played, beats_per_quarter), *events], key=lambda event: event.frame
            )
    song = structs.replace(settings.song, tempo=bpm, metre=meter)
    return PlayerInput(structs.replace(settings, song=song), events, round(played.seconds * RATE))


def perform(engine: Engine, events: list[Event], frames: int) -> Iterator[Block]:
    """Run an engine to `frames` and let it ring. Audio from before frame 0 is dropped."""
    for event in events:
        engine.send(event)
    engine.finish_at(max(frames - _SLACK_FRAMES, 1))
    while (start := engine.frame) < frames + RING_FRAMES:
        block = engine.process(min(_BLOCK_FRAMES, frames + RING_FRAMES - start))
        block.audio = block.audio[max(-start, 0) :]
        yield block


def _checked_metre(metre: int | str, where: str) -> tuple[int, int]:
    try:
        return parse_metre(metre)
    except ValueError as error:
        raise SidemanError(f"{where}: {error}") from None


def _in_range(bpm: float) -> float:
    """Halve or double a file's tempo until it can be played; the beats still fit the file's."""
    while not SLOWEST_BPM <= bpm <= FASTEST_BPM:
        bpm *= 2 if bpm < SLOWEST_BPM else 0.5
    return bpm


def _tempo_changes(played: Performance, beats_per_quarter: float) -> Iterator[Control]:
    """Half a beat before each beat whose length differs, the tempo that gives it its length."""
    quarters = [played.quarters(seconds) for seconds, _ in played.tempos]
    first_bpm = played.bpm * beats_per_quarter
    step = first_bpm / _in_range(first_bpm) / beats_per_quarter

    def time_of(beat: int) -> float:
        change = bisect_right(quarters, beat * step) - 1
        seconds, bpm = played.tempos[change]
        return seconds + (beat * step - quarters[change]) * 60 / bpm

    beat, tempo = 0, _in_range(first_bpm)
    while len(quarters) > 1 and (now := time_of(beat)) < played.seconds:
        length = time_of(beat + 1) - now
        if abs(60 / length - tempo) > 1e-6:
            yield Control(round((now - 30 / tempo) * RATE), "tempo", tempo := 60 / length)
        beat += max(int(60 / FASTEST_BPM / length), 1)


def _hear_audio(path: Path) -> tuple[list[Onset], int]:
    """Each onset reaches the engine as late as it would live."""
    from sideman.listen.audio.listener import LATENCY_FRAMES, AudioListener

    listener, frames = AudioListener(), 0
    events: list[Onset] = []
    for block in stream_audio(path, mono=True):
        events += [
            Onset(o.frame + LATENCY_FRAMES, o.pitch, o.velocity, LATENCY_FRAMES) for o in listener.feed(block)
        ]
        frames += len(block)
        if frames > LIMIT_HOURS * 3600 * RATE:
            raise SidemanError(f"{path}: is longer than the limit of {LIMIT_HOURS} hours")
    return events, frames


def _tempo_of_audio(path: Path, onsets: list[Onset], fallback: float) -> float:
    """The tempo in the file's name, else a guess from its opening, which can be double or half."""
    from sideman.corpus.recordings.hints import stated_bpm
    from sideman.listen.tempo.opening import opening_bpm

    if stated := stated_bpm(path):
        return stated
    seconds, velocities = np.array([(each.frame / RATE, each.velocity) for each in onsets]).reshape(-1, 2).T
    bpm = opening_bpm(seconds, velocities) or fallback
    logging.getLogger(__name__).warning("%s: taking the tempo for %g; --bpm sets it", path, bpm)
    return bpm
