"""Runs the drummer over a whole input, and writes the audio, log, MIDI and plot."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

import msgspec
import numpy as np

from sideman.base.files import replacing
from sideman.drummer.choosing.chooser import Chooser
from sideman.drummer.engine import Engine
from sideman.drummer.events import Bars, Beat, Block, Control, Midi, Snapshot, Tally
from sideman.drummer.offline.input import PlayerInput, perform
from sideman.drummer.offline.take_bars import bars_of
from sideman.drummer.setup.assets import Assets
from sideman.drummer.song.songs import Song, parse_metre
from sideman.dsp.audiofile import audio_writer, stream_audio
from sideman.dsp.limiter import Limiter
from sideman.dsp.midi_bars import write_midi_in_bars
from sideman.dsp.midifile import LIMIT_HOURS, write_midi
from sideman.dsp.sounds import RATE

LEAD_IN_FRAMES = 2 * RATE
_ENDING_FRAMES = 20 * RATE


@dataclass(frozen=True)
class Outputs:
    audio: Path | None = None
    log: Path | None = None
    midi: Path | None = None
    plot: Path | None = None


@dataclass
class Take:
    """What was played: the log, and all MIDI sent, in order."""

    beats: list[Beat] = field(default_factory=list)
    midi: list[Midi] = field(default_factory=list)
    metre: tuple[int, int] = (4, 4)
    obeyed: tuple[Tally, ...] = ()
    """The CCs, program changes and keys of a MIDI file that moved controls."""

    @property
    def notes(self) -> list[Midi]:
        """Drums on channel 10 and answers on channel 1, without the clock."""
        return [event for event in self.midi if event.data[0] < 0xF0]


def render(
    assets: Assets,
    part: PlayerInput,
    outputs: Outputs,
    *,
    wait: bool = False,
    snapshot: Snapshot | None = None,
    backing: Path | None = None,
    chooser: Chooser | None = None,
    ignore_controls: bool = False,
    version_1_gig: bool = False,
    first_song: Song | None = None,
) -> Take:
    """Play along with a part, from its first downbeat unless it must find that, or `wait` for a cue.

    A `snapshot` replays a gig from where its controls stood, and `backing` is audio to add.
    `first_song` is the one that the part opens by choosing, if it does. No output appears unless all do.
    """
    for fault in assets.faults:
        logging.getLogger(__name__).warning("%s", fault)
    engine = Engine(assets, frame=0 if snapshot else -LEAD_IN_FRAMES)
    if chooser:
        engine.use_chooser(chooser)
    if ignore_controls:
        engine.ignore_midi_controls()
    if version_1_gig:
        engine.hear_as_version_1()
    if part.bars:
        engine.send(Bars(engine.frame, part.bars, lead_frames=-engine.frame))
    first_song = first_song or assets.songs[0]
    finds = first_song.clock == "find" and not snapshot
    if snapshot:
        engine.restore(snapshot)
    elif not wait and not finds:
        engine.send(Control(-engine.lookahead_frames, "play"))
    take = Take(metre=assets.metre(first_song))
    beat_notes: list[int] = []
    beat_note = part.bars[0].note if part.bars else 0
    with ExitStack() as files:
        log = files.enter_context(replacing(outputs.log)) if outputs.log else None
        midi = files.enter_context(replacing(outputs.midi)) if outputs.midi else None
        write = files.enter_context(audio_writer(outputs.audio)) if outputs.audio else None
        blocks = perform(engine, part.events, part.frames, _ENDING_FRAMES if finds else 0)
        if backing:
            blocks = _over(blocks, backing)
        for block in blocks:
            take.beats += block.beats
            take.midi += block.midi
            if block.beats:  # by now, a file's bars have moved on to the next beat's note
                beat_notes += [beat_note or engine.orders.beat_note] * len(block.beats)
                beat_note = engine.orders.beat_note if part.bars else 0
            if finds and block.beats and block.beats[-1].beat == 1:
                take.metre = _metre_found(engine) or take.metre
            if write:
                write(block.audio)
        if log:
            log.write_bytes(msgspec.json.Encoder().encode_lines(take.beats))
        if midi:
            notes = [(max(note.frame, 0) / RATE, note.data) for note in take.notes]
            if take.beats:
                write_midi_in_bars(midi, notes, bars_of(take.beats, beat_notes, take.metre[0]))
            else:
                write_midi(midi, notes, part.settings.song.tempo * 4 / take.metre[1], take.metre)
        if outputs.plot:
            from sideman.drummer.offline.plot import draw_take

            draw_take(outputs.plot, part.events, take.beats, take.notes)
    if not snapshot and (from_file := engine.status().ports.get("")):
        take.obeyed = from_file.obeyed
    if finds and not take.beats:
        logging.getLogger(__name__).warning("no steady pulse was found, so the drummer stayed out")
    if engine.notice:
        logging.getLogger(__name__).warning("%s", engine.notice)
    return take


def _metre_found(engine: Engine) -> tuple[int, int] | None:
    """As the log counts it, so 12/8 that was found is in four."""
    status = engine.status()
    if status.listening:
        return None
    beats, beat_note = parse_metre(status.metre)
    return (beats, beat_note) if beats == status.beats else (status.beats, 4)


def _over(blocks: Iterator[Block], backing: Path) -> Iterator[Block]:
    """Add a sound file to the blocks, under a limiter of its own."""
    stream = stream_audio(backing, max_seconds=LIMIT_HOURS * 3600)
    waiting = np.zeros((0, 2), np.float32)
    limiter = Limiter()
    for block in blocks:
        while len(waiting) < len(block.audio):
            waiting = np.concatenate([waiting, next(stream, np.zeros_like(block.audio))])
        frames = len(block.audio)
        block.audio = block.audio + waiting[:frames]
        waiting = waiting[frames:]
        limiter.process(block.audio)
        yield block
