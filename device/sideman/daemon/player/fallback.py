"""The kernels that play the fallback groove: each beat that the engine has not queued in time.

The player process waits until the beat's first stroke must be mixed. Whatever the engine sends for that beat
afterwards is dropped, so no beat is played twice and none is left out.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sideman.base.jit import kernel
from sideman.daemon.player.memory import COVERED_FRAME, FALLBACK_BEATS, Memory
from sideman.drummer.feed import rows
from sideman.drummer.midi_messages import PULSE, STOP
from sideman.drummer.sound.scheduler import (
    DRUM_NOTE_OFF,
    DRUM_NOTE_ON,
    DRUMS_TAG,
    NOTE_FRAMES,
    SOON_FRAMES,
    STOP_FADE_FRAMES,
)
from sideman.dsp import commands
from sideman.dsp.commands import Rows, enqueue
from sideman.dsp.mixing import MIXED, QUEUED, MixerState
from sideman.dsp.sounds import RATE

LONGEST_FRAMES = 30 * RATE
"""With no engine for this long, the drums stop."""
CUT_MESSAGE = 0
"""In place of a packed message: take back the messages whose attack is at this frame or later."""

_MOST_STROKES = 1024
_MOST_MESSAGES = 2048
_PULSE = rows.pack_message(bytes((PULSE,)))
_STOP = rows.pack_message(bytes((STOP,)))
_NOTE_ON = rows.pack_message(bytes((DRUM_NOTE_ON, 0, 0)))
_NOTE_OFF = rows.pack_message(bytes((DRUM_NOTE_OFF, 0, 0)))

_STATE = np.dtype(
    [
        *((name, np.float64) for name in rows.NextBeat._fields[1:]),
        ("played_frame", np.float64),  # this player process has played the beats before it
        ("row", np.int64),  # where in the ring those came from
        ("strokes", np.int64),  # in `groove`
        ("messages", np.int64),  # in `midi`
        ("is_dropping", np.int64),  # the rows now being read are for a beat that has been played
        ("silenced_row", np.int64),  # the last that was obeyed
        ("next_row", np.int64),
        ("fresh_row", np.int64),  # the rows before this one were read by the last player process
        ("bank", np.int64),
    ]
)


class Fallback(NamedTuple):
    state: NDArray[np.void]
    groove: Rows
    midi: Rows
    """This block's messages: the frame, attack and packed bytes of each."""
    command: Rows


def new_fallback() -> Fallback:
    return Fallback(
        np.zeros(1, _STATE),
        np.zeros((_MOST_STROKES, rows.COLUMNS)),
        np.zeros((_MOST_MESSAGES, 3)),
        np.zeros(commands.COLUMNS),
    )


@kernel
def send_midi(fallback: Fallback, frame: float, attack: float, message: float) -> None:
    state = fallback.state[0]
    if state["messages"] < len(fallback.midi):
        fallback.midi[state["messages"], 0] = frame
        fallback.midi[state["messages"], 1] = attack
        fallback.midi[state["messages"], 2] = message
        state["messages"] += 1


@kernel(inline="always")
def expect(fallback: Fallback, row: Rows) -> None:
    """Take a `NextBeat` row."""
    state = fallback.state[0]
    state["frame"] = row[1]
    state["beat_frames"] = row[2]
    state["slot"] = row[3]
    state["slots"] = row[4]
    state["count_in_beats"] = row[5]
    state["last_frame"] = min(row[6], row[1] + LONGEST_FRAMES)
    state["pulses"] = row[7]
    state["notice_frames"] = row[8]


@kernel
def cover(memory: Memory, fallback: Fallback, mixer: MixerState, frame: int, end: int) -> None:
    """Queue each beat that the block from `frame` to `end` cannot do without."""
    state = fallback.state[0]
    while state["frame"] < state["last_frame"] and state["frame"] - state["notice_frames"] < frame:
        slot = rows.COUNT_IN if state["count_in_beats"] else state["slot"]
        is_past = state["frame"] < state["played_frame"] or state["frame"] + state["beat_frames"] < frame
        if not is_past:
            if _first_attack(fallback, slot) - SOON_FRAMES >= end:
                return
            messages = state["messages"]
            _play(fallback, mixer, slot)
            state["played_frame"] = state["frame"] + state["beat_frames"] / 2
            if state["frame"] < memory.values[COVERED_FRAME]:  # the last player process began this beat
                state["messages"] = messages
            else:
                memory.values[COVERED_FRAME] = state["played_frame"]
                memory.counts[FALLBACK_BEATS] += 1
        state["frame"] += state["beat_frames"]
        state["slot"] = (state["slot"] + 1) % state["slots"]
        state["count_in_beats"] = max(state["count_in_beats"] - 1, 0)


@kernel(inline="always")
def _first_attack(fallback: Fallback, slot: float) -> float:
    state = fallback.state[0]
    offset_beats = 0.0
    for stroke in range(state["strokes"]):
        if fallback.groove[stroke, rows.SLOT] == slot:
            offset_beats = min(offset_beats, fallback.groove[stroke, rows.OFFSET_BEATS])
    return state["frame"] + offset_beats * state["beat_frames"]


@kernel(inline="always")
def _play(fallback: Fallback, mixer: MixerState, slot: float) -> None:
    state = fallback.state[0]
    command = fallback.command
    for number in range(state["strokes"]):
        stroke = fallback.groove[number]
        attack = np.rint(state["frame"] + stroke[rows.OFFSET_BEATS] * state["beat_frames"])
        if stroke[rows.SLOT] != slot or attack < mixer.counts[MIXED]:
            continue
        note = 256 * stroke[rows.NOTE]
        send_midi(fallback, attack, attack, _NOTE_ON + note + 65536 * stroke[rows.VELOCITY])
        send_midi(fallback, attack + NOTE_FRAMES, attack, _NOTE_OFF + note)
        sound = int(stroke[rows.SOUND])
        if 0 <= sound < len(mixer.sounds):
            command[commands.ACTION] = commands.PLAY
            command[commands.FRAME] = attack - mixer.sounds[sound]["lead"]
            command[commands.ATTACK] = attack
            command[commands.NUMBER] = sound
            command[commands.TAG] = DRUMS_TAG
            command[commands.LEVEL] = stroke[rows.GAIN]
            command[commands.CENTS] = stroke[rows.STROKE_CENTS]
            mixer.counts[QUEUED] = enqueue(mixer.queue, mixer.counts[QUEUED], command)
    for pulse in range(int(state["pulses"])):
        frame = np.rint(state["frame"] + pulse * state["beat_frames"] / state["pulses"])
        send_midi(fallback, frame, frame, float(_PULSE))


@kernel
def stop_dead(fallback: Fallback, mixer: MixerState) -> None:
    """Do what the engine does for `stop`."""
    frame = float(mixer.counts[MIXED])
    command = fallback.command
    command[commands.FRAME] = frame
    command[commands.ATTACK] = commands.FIRM
    command[commands.NUMBER] = STOP_FADE_FRAMES
    command[commands.TAG] = DRUMS_TAG
    for action in (commands.CUT, commands.RELEASE):
        command[commands.ACTION] = action
        mixer.counts[QUEUED] = enqueue(mixer.queue, mixer.counts[QUEUED], command)
    send_midi(fallback, frame, commands.FIRM, float(CUT_MESSAGE))
    if fallback.state[0]["pulses"]:
        send_midi(fallback, frame, commands.FIRM, float(_STOP))
