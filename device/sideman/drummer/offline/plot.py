"""Plots a take: the player's energy against the drummer's, above the strokes."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from sideman.corpus.drums import GENERAL_MIDI, Drum
from sideman.drummer.events import Beat, Event, Midi, Onset, PortMidi
from sideman.drummer.midi_messages import is_note_on
from sideman.dsp.plotting import figure
from sideman.dsp.sounds import RATE

_SHADES = {"fill": "gold", "transition": "orange", "ending": "tomato", "solo": "orchid", "count-in": "silver"}


def draw_take(path: Path, heard: list[Event], beats: list[Beat], notes: list[Midi]) -> None:
    with figure(path, rows=2, heights=(2.4, 3.4)) as (above, below):
        played = [(event.frame / RATE, _velocity(event) / 127) for event in heard if _velocity(event)]
        above.plot(*np.reshape(played, (-1, 2)).T, ".", color="silver", markersize=2, label="velocity / 127")
        draw_energies(above, beats)
        above.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)
        _draw_strokes(below, beats, notes)


def draw_energies(axes: Axes, beats: list[Beat]) -> None:
    times = [beat.time for beat in beats]
    for label, colour, rows in (
        ("player", "black", [beat.target for beat in beats]),
        ("drummer", "crimson", [beat.chosen for beat in beats]),
    ):
        energies = np.array([row["energy"] for row in rows], float)
        axes.step(times, energies, where="post", color=colour, linewidth=1.1, label=label)
    axes.set(ylim=(-0.03, 1.03), ylabel="energy")


def _draw_strokes(axes: Axes, beats: list[Beat], notes: list[Midi]) -> None:
    strokes = [
        (note.frame / RATE, GENERAL_MIDI.index(note.data[1]), note.data[2])
        for note in notes
        if note.data[0] == 0x99
    ]
    times, drums, velocities = np.reshape(strokes, (-1, 3)).T
    used, rows = np.unique(drums.astype(int), return_inverse=True)
    axes.scatter(
        times, rows, s=10 + velocities**2 / 70, c=velocities, marker="|", cmap="viridis_r", vmin=1, vmax=127
    )
    axes.set_yticks(range(len(used)), [Drum(drum).name.lower().replace("_", " ") for drum in used])
    axes.set_xlabel("seconds (darker strokes are harder; fills, solos and endings are shaded)")
    across = axes.get_xaxis_transform()
    axes.vlines([beat.time for beat in beats if beat.beat == 1], 0, 1, "0.9", transform=across, zorder=0)
    for role, colour in _SHADES.items():
        spans = [(beat.time, 60 / beat.bpm) for beat in beats if beat.role == role]
        axes.broken_barh(spans, (0, 1), transform=across, color=colour, alpha=0.25, linewidth=0, zorder=0)


def _velocity(event: Event) -> int:
    if isinstance(event, Onset):
        return event.velocity
    if isinstance(event, Midi | PortMidi) and is_note_on(event.data):
        return event.data[2]
    return 0
