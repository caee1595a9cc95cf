"""A spectrogram of the recording with what was found drawn on it, and one of each stem."""

from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.collections import LineCollection

from sideman.dsp.plotting import draw_levels, figure, height_of, spectrogram_levels
from sideman.dsp.sounds import RATE, Audio
from sideman.dsp.spectrum import frames
from sideman.studio.separate.result import SeparatedSound
from sideman.studio.templates import STEP_FRAMES

_HERTZ = np.geomspace(30, 22_000, 240)
_SIZE = 2048
_COLUMNS = 1300
_MOST_LABELS = 40


def draw(found: SeparatedSound, path: Path) -> None:
    span = found.span
    start = span.start / RATE
    end = min(span.stop, len(found.audio)) / RATE
    source = found.source.name if found.source else "Sound"
    title = f"{source}: {len(found.tones)} tones, {len(found.hits)} hits"
    stems = {
        "recording": found.audio,
        "sines": found.sines,
        "transients": found.transients,
        "background": found.background,
    }
    with figure(path, 4, title, heights=[3.6, 1.7, 1.7, 1.7]) as rows:
        for axes, (name, audio) in zip(rows, stems.items(), strict=True):
            draw_levels(axes, _levels(audio[span]), _HERTZ, start, end)
            axes.images[0].set_clim(rows[0].images[0].get_clim())
            axes.set_ylabel(f"{name}, Hz")
        rows[-1].set_xlabel("seconds")
        lines = []
        colours = []
        every = max(1, round((end - start) * RATE / STEP_FRAMES / _COLUMNS))
        for number, (seconds, tone) in enumerate(found.tones):
            for track in tone.tracks:
                times = seconds + np.arange(track.first_step, track.end_step) * STEP_FRAMES / RATE
                lines.append(np.column_stack([times, height_of(track.hertz, _HERTZ)])[::every])
                colours.append(colormaps["Set2"](number % 7))
        rows[0].add_collection(LineCollection(lines, colors=colours, linewidths=1.2), autolim=False)
        top = len(_HERTZ) - 3
        onsets = [seconds for seconds, _ in found.hits]
        rows[0].plot(onsets, [top] * len(onsets), "v", color="cyan", markersize=5, scalex=False, scaley=False)
        if len(found.tones) <= _MOST_LABELS:
            for number, (seconds, tone) in enumerate(found.tones, 1):
                height = float(height_of(tone.pitch_hz, _HERTZ)) - 4
                rows[1].text(seconds, height, str(number), color="white", va="top")
        if len(onsets) <= _MOST_LABELS:
            for number, seconds in enumerate(onsets, 1):
                rows[2].text(seconds, top, str(number), color="white", va="top", ha="right")


def _levels(audio: Audio) -> Audio:
    hop = min(3 * _SIZE // 4, max(256, len(audio) // _COLUMNS))
    return spectrogram_levels(frames(audio, _SIZE, hop), RATE, _HERTZ, _COLUMNS)
