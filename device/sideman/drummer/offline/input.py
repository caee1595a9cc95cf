"""Reads a file as the player's events, and runs the engine over them."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from msgspec import structs

from sideman.base.errors import SidemanError
from sideman.drummer.control.controls import FASTEST_BPM, SLOWEST_BPM
from sideman.drummer.engine import Engine
from sideman.drummer.events import Bar, Block, Control, Event, Midi, Onset
from sideman.drummer.midi_messages import channel_of, is_note_on
from sideman.drummer.offline.file_bars import FileBars, at_tempo, changes_metre
from sideman.drummer.offline.file_tempo import playable_bpm, tempo_changes, tempo_of_audio, warn_of_tempo
from sideman.drummer.settings import NO_SETLIST, EngineSettings
from sideman.drummer.song.songs import parse_metre
from sideman.dsp.audiofile import is_audio, stream_audio
from sideman.dsp.midifile import LIMIT_HOURS, Performance, read_midi
from sideman.dsp.sounds import RATE

RING_FRAMES = 2 * RATE
_BLOCK_FRAMES = 4800
_SLACK_FRAMES = RATE // 50

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class PlayerInput:
    """The player's part. Frame 0 is its first downbeat."""

    settings: EngineSettings
    events: list[Event]
    frames: int
    bars: tuple[Bar, ...] = ()
    """Empty unless the time signature changes."""


def read_input(
    path: Path, settings: EngineSettings, bpm: float | None = None, meter: int | str | None = None
) -> PlayerInput:
    """Read a MIDI or audio file. Its own tempo and metre go into the settings unless they are given."""
    if bpm is not None and not SLOWEST_BPM <= bpm <= FASTEST_BPM:
        raise SidemanError(f"--bpm: {bpm:g} is not from {SLOWEST_BPM:g} to {FASTEST_BPM:g}")
    if meter is not None:
        _checked_metre(meter, "--meter")
    if not settings.drummer.setlist:  # the data folder's set list is for playing live, not for this file
        settings = structs.replace(settings, drummer=structs.replace(settings.drummer, setlist=NO_SETLIST))
    if settings.song.clock == "find":
        return _to_find(path, settings, bpm, meter)
    if is_audio(path):
        onsets, frames = _hear_audio(path)
        bpm = bpm or tempo_of_audio(path, onsets, settings.song.tempo)
        song = structs.replace(settings.song, tempo=bpm, metre=meter or settings.song.metre)
        return PlayerInput(structs.replace(settings, song=song), [*onsets], frames)
    played = read_midi(path)
    events: list[Event] = [Midi(round(seconds * RATE), message) for seconds, message in played.events]
    _warn_if_unheard(path, played, settings)
    if meter is None and changes_metre(played):
        return _with_bars(path, played, PlayerInput(settings, events, round(played.seconds * RATE)), bpm)
    metre = _metre_of(played, meter, settings.song.metre)
    beats_per_quarter = 1.0
    if metre:
        _, beat_note = _checked_metre(metre, str(path))
        beats_per_quarter = beat_note / 4
    if bpm is None:
        warn_of_tempo(path, played, beats_per_quarter)
        bpm = playable_bpm(played.bpm * beats_per_quarter)
        if settings.song.clock == "fixed":
            events = [*tempo_changes(played, beats_per_quarter), *events]
            events.sort(key=lambda event: event.frame)
    song = structs.replace(settings.song, tempo=bpm, metre=metre)
    return PlayerInput(structs.replace(settings, song=song), events, round(played.seconds * RATE))


def _to_find(path: Path, settings: EngineSettings, bpm: float | None, meter: int | str | None) -> PlayerInput:
    """Only the notes and their times count. A tempo or metre that is given is a hint."""
    events: list[Event] = [] if bpm is None else [Control(0, "tempo", bpm)]
    if is_audio(path):
        onsets, frames = _hear_audio(path)
        events += onsets
    else:
        played = read_midi(path)
        _warn_if_unheard(path, played, settings)
        events += [Midi(round(seconds * RATE), message) for seconds, message in played.events]
        frames = round(played.seconds * RATE)
    song = structs.replace(
        settings.song, tempo=bpm or settings.song.tempo, metre=meter or settings.song.metre
    )
    return PlayerInput(structs.replace(settings, song=song), events, frames)


def _with_bars(path: Path, played: Performance, part: PlayerInput, bpm: float | None) -> PlayerInput:
    """The song takes the file's commonest metre, and `bpm` is the tempo in that."""
    try:
        layout = FileBars(played)
    except ValueError as error:
        raise SidemanError(f"{path}: {error}") from None
    usual = layout.usual
    bars = layout.bars
    events = part.events
    if bpm is not None:
        bars = at_tempo(bars, bpm / usual.bpm)
    else:
        warn_of_tempo(path, played, usual.note / 4)
        if part.settings.song.clock == "fixed":
            events = sorted([*layout.tempo_changes(), *events], key=lambda event: event.frame)
    song = structs.replace(part.settings.song, tempo=bpm or usual.bpm, metre=f"{usual.beats}/{usual.note}")
    return PlayerInput(structs.replace(part.settings, song=song), events, part.frames, tuple(bars))


def _warn_if_unheard(path: Path, played: Performance, settings: EngineSettings) -> None:
    channels = {channel_of(message) for _, message in played.events if is_note_on(message)}
    if channels and channels <= set(settings.drummer.ignore_channels):
        _log.warning(
            "%s: no note is heard, because all are on channel %s, which `ignore_channels` under [drummer] "
            "leaves out; to hear them, set ignore_channels = []",
            path,
            " or ".join(map(str, sorted(channels))),
        )


def _metre_of(played: Performance, given: int | str | None, fallback: int | str) -> int | str:
    """The metre that was given, else the file's own. A bare 6 for a file in 6/8 means 6/8."""
    if not played.metres:
        return given or fallback
    beats, beat_note = played.metre
    if given is None or (str(given) == str(beats) and beat_note > 4):
        return f"{beats}/{beat_note}"
    return given


def perform(engine: Engine, events: list[Event], frames: int, ending_frames: int = 0) -> Iterator[Block]:
    """Run an engine to `frames` and let it ring. Audio from before frame 0 is dropped.

    A drummer who is still playing then is given up to `ending_frames` more to end the song.
    """
    for event in events:
        engine.send(event)
    engine.finish_at(max(frames + ending_frames - _SLACK_FRAMES, 1))
    end = frames + RING_FRAMES
    while engine.frame < end:
        start = engine.frame
        block = engine.process(min(_BLOCK_FRAMES, end - start))
        if ending_frames and block.beats:
            end = max(end, round(block.beats[-1].time * RATE) + RING_FRAMES)
        block.audio = block.audio[max(-start, 0) :]
        yield block


def _checked_metre(metre: int | str, where: str) -> tuple[int, int]:
    try:
        return parse_metre(metre)
    except ValueError as error:
        raise SidemanError(f"{where}: {error}") from None


def _hear_audio(path: Path) -> tuple[list[Onset], int]:
    """Each onset reaches the engine as late as it would live."""
    from sideman.listen.audio.listener import LATENCY_FRAMES, AudioListener

    listener = AudioListener()
    frames = 0
    events: list[Onset] = []
    for block in stream_audio(path, mono=True, max_seconds=LIMIT_HOURS * 3600):
        for note in listener.feed(block):
            events.append(Onset(note.frame + LATENCY_FRAMES, note.pitch, note.velocity, LATENCY_FRAMES))
        frames += len(block)
    return events, frames
