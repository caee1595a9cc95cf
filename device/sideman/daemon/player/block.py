"""The one kernel call that makes a block: read the ring, cover for the engine, mix, and round to 16 bits."""

import numpy as np
from numpy.typing import NDArray

from sideman.base.atomics import load_acquire, store_release
from sideman.base.jit import kernel
from sideman.daemon.player import memory as shared
from sideman.daemon.player.fallback import CUT_MESSAGE, Fallback, cover, expect, send_midi, stop_dead
from sideman.daemon.player.memory import RING_ROWS, SCENE_FRAMES, Memory
from sideman.drivers.samples import round_samples
from sideman.drummer.feed import rows
from sideman.dsp.commands import (
    ACTION,
    ATTACK,
    CUT,
    FIRM,
    FRAME,
    LEVEL,
    NUMBER,
    PLAY_DRY,
    ROOM,
    VOLUME,
    Rows,
    enqueue,
)
from sideman.dsp.limiter import AHEAD_FRAMES
from sideman.dsp.mixing import MIXED, QUEUED, MixerState, mix_block
from sideman.dsp.sounds import RATE, Audio

# What a block leaves for Python to do. The bits above these count the MIDI messages.
WAKE_ENGINE = 1
CHANGE_BANK = 2
MESSAGES_SHIFT = 2

STALE_FRAMES = RATE // 20
"""A sound that comes later than this is left out."""


@kernel(_nrt=False, no_cfunc_wrapper=True)  # it allocates nothing, so it needs no reference counts
def play_block(
    memory: Memory, fallback: Fallback, mixer: MixerState, scene: Audio, out: Audio, whole: NDArray[np.int16]
) -> int:
    """Fill `out` and `whole` with the same interleaved block. `scene` is scratch of that length."""
    counts = memory.counts
    state = fallback.state[0]
    state["messages"] = 0
    frame = mixer.counts[MIXED] - AHEAD_FRAMES
    end = frame + len(out) // 2
    head = load_acquire(counts, shared.HEAD)
    left_to_do = 0
    if load_acquire(counts, shared.WANTED_BANK) == state["bank"]:
        _read_ring(memory, fallback, mixer, head)
    else:
        left_to_do = CHANGE_BANK
    _obey_silence(memory, fallback, mixer)
    cover(memory, fallback, mixer, frame, end)
    samples = _read_scene(memory, mixer.counts[MIXED], scene)
    for i in range(len(out)):
        out[i] = 0
    mix_block(mixer, scene[:samples], out)
    round_samples(out, 32768.0, whole)
    counts[shared.FRAME] = end
    counts[shared.HEARTBEAT] += 1
    if counts[shared.WAKE_FRAME] < end + counts[shared.BURST_FRAMES]:
        left_to_do |= WAKE_ENGINE
    if counts[shared.WANTS_MIDI]:
        left_to_do |= state["messages"] << MESSAGES_SHIFT
    return left_to_do


@kernel
def _read_ring(memory: Memory, fallback: Fallback, mixer: MixerState, head: int) -> None:
    state = fallback.state[0]
    while state["next_row"] < head:
        row = memory.ring[state["next_row"] % RING_ROWS]
        action = row[ACTION]
        if action == rows.BEAT:
            state["is_dropping"] = row[FRAME] < memory.values[shared.COVERED_FRAME]
        elif action == rows.NEXT_BEAT:
            expect(fallback, row)
            state["row"] = state["next_row"]
        elif action == rows.NEW_GROOVE:
            state["strokes"] = 0
        elif action == rows.GROOVE_STROKE:
            if state["strokes"] < len(fallback.groove):
                for column in range(rows.COLUMNS):
                    fallback.groove[state["strokes"], column] = row[column]
                state["strokes"] += 1
        elif row[ATTACK] == FIRM or not state["is_dropping"]:
            _pass_on(memory, fallback, mixer, row)
        state["next_row"] += 1
    if head > memory.counts[shared.TAIL] and memory.values[shared.COVERED_FRAME] == np.inf:
        memory.values[shared.COVERED_FRAME] = -np.inf
    store_release(memory.counts, shared.TAIL, head)


@kernel(inline="always")
def _pass_on(memory: Memory, fallback: Fallback, mixer: MixerState, row: Rows) -> None:
    """Give a command to the mixer, or a message to MIDI out."""
    action = row[ACTION]
    is_fresh = fallback.state[0]["next_row"] >= fallback.state[0]["fresh_row"]
    if action == rows.MIDI:
        if is_fresh:
            send_midi(fallback, row[FRAME], row[ATTACK], row[NUMBER])
        return
    if action == CUT and is_fresh:
        send_midi(fallback, row[FRAME], FIRM, float(CUT_MESSAGE))
        memory.values[shared.COVERED_FRAME] = -np.inf  # what was played of the fallback is taken back too
        fallback.state[0]["played_frame"] = -np.inf
    elif action == VOLUME:
        memory.values[shared.VOLUME_GAIN] = row[LEVEL]
    elif action == ROOM:
        memory.values[shared.ROOM_AMOUNT] = row[LEVEL]
    late_frames = mixer.counts[MIXED] - row[FRAME]
    if late_frames > 0 and not is_fresh:
        if action == CUT:
            mixer.counts[QUEUED] = enqueue(mixer.queue, mixer.counts[QUEUED], row)
    elif action > PLAY_DRY or late_frames <= STALE_FRAMES:
        mixer.counts[QUEUED] = enqueue(mixer.queue, mixer.counts[QUEUED], row)


@kernel(inline="always")
def _obey_silence(memory: Memory, fallback: Fallback, mixer: MixerState) -> None:
    """The main process stops the drums itself when the engine does not answer."""
    state = fallback.state[0]
    silenced_row = memory.counts[shared.SILENCED_ROW]
    if state["row"] < silenced_row:
        state["last_frame"] = -np.inf
        if silenced_row != state["silenced_row"]:
            state["silenced_row"] = silenced_row
            if state["frame"] < np.inf:  # a thawed engine first sends the beats that it has missed
                memory.values[shared.COVERED_FRAME] = np.inf
            stop_dead(fallback, mixer)


@kernel
def _read_scene(memory: Memory, frame: int, scene: Audio) -> int:
    """Copy the scene's audio from `frame` on, and return how many samples of `scene` to mix."""
    end = min(load_acquire(memory.counts, shared.SCENE_END), frame + len(scene) // 2)
    start = memory.counts[shared.SCENE_START]
    if end <= max(start, frame):
        return 0
    for i in range(len(scene)):
        scene[i] = 0
        if start <= frame + i // 2 < end:
            scene[i] = memory.scene[(2 * frame + i) % (2 * SCENE_FRAMES)]
    return len(scene)
