"""Tones, played by a bank of oscillators. Pitch scales the tracks in frequency, and stretch in time."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sideman.base.jit import kernel
from sideman.dsp.sounds import RATE, Audio
from sideman.studio.scene.voice_table import PITCH, STRETCH, TONE, VoiceTable
from sideman.studio.templates import STEP_FRAMES, Tone
from sideman.studio.texture.grow import CHUNK

MOST_OSCILLATORS = 64
"""The most partials of one tone that sound at once. A track takes any oscillator that is free for it."""

_HIGHEST_CYCLES = 0.48  # a frame: partials are silent from just under half the sample rate
_SINE = tuple(map(np.float32, (25.132286, -64.799154, 66.319292, -32.879438)))  # good to -100 dB


class Oscillators:
    def __init__(self, tones: Sequence[Tone], slots: int) -> None:
        sheets = [_lay_out(tone) for tone in tones]
        starts = np.cumsum([0] + [sheet.shape[0] * sheet.shape[1] for sheet in sheets])
        rows = [(start, *sheet.shape[:2]) for start, sheet in zip(starts, sheets, strict=False)]
        self._index = np.array(rows, np.int64).reshape(-1, 3)
        self._points = np.concatenate([np.zeros((0, 2), np.float32)] + [s.reshape(-1, 2) for s in sheets])
        self._states = np.zeros((slots, MOST_OSCILLATORS, 3))

    def write(self, table: VoiceTable, settings: Audio, signals: Audio) -> None:
        _oscillate(table, settings, signals, self._index, self._points, self._states)


def _lay_out(tone: Tone) -> Audio:
    """`(steps, oscillators, 2)`: cycles a frame and amplitude, with silence before and after each track."""
    steps = max(track.end_step for track in tone.tracks) + 3
    taken = np.zeros((MOST_OSCILLATORS, steps), bool)
    seated = []
    for track in sorted(tone.tracks, key=lambda track: -track.energy):
        span = slice(track.first_step, track.end_step + 2)
        busy = taken[:, span].any(axis=1)
        if not busy.all():
            oscillator = int(busy.argmin())
            taken[oscillator, span] = True
            seated.append((oscillator, span, track))
    sheet = np.zeros((steps, int(taken.any(axis=1).sum()), 2), np.float32)
    for oscillator, span, track in seated:
        sheet[span, oscillator, 0] = np.pad(track.hertz, 1, "edge") / RATE
        sheet[span, oscillator, 1] = np.pad(track.amplitude, 1)
    return sheet


@kernel(fastmath=True)
def _oscillate(
    table: VoiceTable,
    settings: Audio,
    signals: Audio,
    index: NDArray[np.int64],
    points: Audio,
    states: NDArray[np.float64],
) -> None:
    for slot in range(len(table)):
        voice = table[slot]
        if voice.kind != TONE:
            continue
        first = index[voice.source, 0]
        steps = index[voice.source, 1]
        width = index[voice.source, 2]
        signals[slot] = 0
        out = signals[slot, voice.delay :]
        frames = CHUNK - voice.delay
        # However short it is made, a tone has three chunks in which to rise and fall.
        voice.position += min(frames / (STEP_FRAMES * settings[slot, STRETCH]), steps / 3)
        voice.done = voice.position / (steps - 2)
        step = min(int(voice.position), steps - 2)
        share = min(voice.position - step, 1.0)
        for oscillator in range(width):
            state = states[slot, oscillator]  # phase in cycles, cycles a frame, amplitude
            if voice.age == 0:
                state[0] = oscillator * oscillator * 0.309 % 1.0
                state[1] = 0.0
                state[2] = 0.0
            here = first + step * width + oscillator
            cycles = points[here, 0] + share * (points[here + width, 0] - points[here, 0])
            amplitude = points[here, 1] + share * (points[here + width, 1] - points[here, 1])
            cycles *= settings[slot, PITCH]
            if cycles >= _HIGHEST_CYCLES or amplitude == 0 or voice.done >= 1:
                cycles = state[1]
                amplitude = 0.0
            if state[2] == 0:
                if amplitude == 0:
                    continue
                state[1] = cycles
            phase = np.float32(state[0])
            speed = np.float32(state[1])
            bend = (cycles - state[1]) / (2 * frames)
            level = np.float32(state[2])
            rise = np.float32((amplitude - state[2]) / frames)
            for i in range(frames):
                time = np.float32(np.int32(i))
                x = phase + time * (speed + time * np.float32(bend))
                x -= np.floor(x + np.float32(0.5))
                y = x * x
                sine = (
                    x * (np.float32(0.25) - y) * (_SINE[0] + y * (_SINE[1] + y * (_SINE[2] + y * _SINE[3])))
                )
                out[i] += (level + time * rise) * sine
            state[0] = (state[0] + frames * (state[1] + cycles) / 2) % 1.0
            state[1] = cycles
            state[2] = amplitude
