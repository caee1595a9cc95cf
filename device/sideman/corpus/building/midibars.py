"""A drum MIDI file as bars: find its grid, cut a little ahead of each bar line, and keep whole bars."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from sideman.base.errors import SidemanError
from sideman.corpus.building.incomplete_bars import end_on_bar_line, whole_fills, whole_grooves
from sideman.corpus.building.labels import Label, Options
from sideman.corpus.building.notemap import Reading, read_drums
from sideman.corpus.drums import Drum
from sideman.corpus.stroke_table import Floats, beat_of
from sideman.corpus.styles import UNKNOWN
from sideman.corpus.units import MAX_BEATS, STROKE, Bar, beats_in
from sideman.dsp.midifile import Performance

LEAN_BEATS = 0.04


def bars_from_midi(
    performance: Performance,
    source: str,
    listed: Label,
    named: Label,
    options: Options,
    reading: Reading | None = None,
) -> list[Bar]:
    """`listed` is what an `info.csv` says of the file, and `named` what its name does."""
    reading = reading or read_drums(performance, options.note_map)
    hits = reading.hits
    if not hits:
        cause = reading.doubt or "they belong on channel 10"
        raise SidemanError(f"{source}: has no drum notes ({cause}); for a drum pack, name its map with --map")
    seconds, drums, velocities = np.array(hits).T
    performance = _on_its_grid(performance, seconds, listed.bpm or named.bpm)
    quarters = np.array([performance.quarters(time) for time in seconds.tolist()])
    if named.metre and _is_a_range_of_bars(named.metre, quarters, drums):
        named = replace(named, metre=None)
    style = options.style or listed.style or named.style or UNKNOWN
    untimed = performance.bpm == 120 and len(performance.tempos) == 1  # what a file says when nobody chose
    said_bpm = listed.bpm
    if not said_bpm and untimed:
        said_bpm = named.bpm
    role = listed.role or named.role or "groove"

    bars: list[Bar] = []
    bars_before = 0
    sections = list(_sections(performance, listed, named, options))
    for start, end, (upper, lower) in sections:
        per_quarter = max(lower / 4, 1)
        beats = beats_in((upper, lower))
        if beats > MAX_BEATS and len(sections) == 1:
            raise SidemanError(f"{source}: is in {upper}/{lower}, over the limit of {MAX_BEATS} beats a bar")
        position = (quarters - start) * per_quarter
        inside = (beat_of(position) >= 0) & (beat_of(position) < (end - start) * per_quarter - 1e-3)
        if inside.any() and beats <= MAX_BEATS:
            position = _reined_in(position[inside])
            if role == "fill":
                position = end_on_bar_line(position, drums[inside], velocities[inside], beats)
            for number, rows, strokes in _cut(position, drums[inside], velocities[inside], beats):
                own_bpm = _tempo_at(performance, seconds[inside][rows[len(rows) // 2]])
                bpm = options.bpm or round((said_bpm or own_bpm) * per_quarter, 2)
                bars.append(Bar(source, bars_before + number, style, role, bpm, beats, strokes))
        if end < np.inf:
            bars_before += int(np.ceil((end - start) * per_quarter / beats - 1e-3))
    bars = whole_fills(bars) if role == "fill" else whole_grooves(bars)
    if not bars:
        raise SidemanError(f"{source}: has no whole bar of drums")
    return bars


def _on_its_grid(performance: Performance, seconds: Floats, bpm: float | None) -> Performance:
    """A take recorded without the sequencer's click has a grid that means nothing: use the labelled tempo."""
    if bpm is None or len(performance.tempos) > 1 or len(seconds) < 8:
        return performance

    def fit(tempo: float) -> float:
        return max(np.cos(2 * np.pi * seconds * tempo / 60 * steps).mean() for steps in (2, 3, 4))

    if fit(bpm) > fit(performance.bpm) + 0.25:
        return replace(performance, tempos=[(0.0, bpm)])
    return performance


def _is_a_range_of_bars(metre: tuple[int, int], quarters: Floats, drums: Floats) -> bool:
    """`Verse 5-8` is not in 5/8 if its kick and snare plainly repeat in fours."""
    upper, lower = metre
    kept = drums <= Drum.STICK
    strokes = set(zip(np.rint(quarters[kept] * 4).tolist(), drums[kept].tolist(), strict=True))

    def recurrence(bar_sixteenths: float) -> float:
        shares = [0.0]
        for lag in (bar_sixteenths, 2 * bar_sixteenths):
            early = [(at, drum) for at, drum in strokes if at + lag <= quarters[-1] * 4]
            if len(early) >= 4:
                shares.append(sum((at + lag, drum) in strokes for at, drum in early) / len(early))
        return max(shares)

    return upper < lower and recurrence(16) > max(recurrence(16 * upper / lower) + 0.4, 0.7)


def _sections(
    performance: Performance, listed: Label, named: Label, options: Options
) -> Iterator[tuple[float, float, tuple[int, int]]]:
    """Each stretch in one metre: its start and end in quarter notes, and its time signature."""
    downbeat = options.downbeat_seconds or 0.0
    metres = {downbeat: options.metre or listed.metre or named.metre or (4, 4)}
    if not options.metre and not listed.metre:
        for seconds, metre in performance.metres:
            if metre != list(metres.values())[-1]:
                metres[max(seconds, downbeat)] = metre
    starts = [performance.quarters(seconds) for seconds in metres]
    return zip(starts, [*starts[1:], np.inf], metres.values(), strict=True)


def _reined_in(position: Floats) -> Floats:
    """Move a passage that runs well ahead of the click, or behind it, back to within `LEAN_BEATS`.

    Otherwise its downbeats fall into the bar before, and joining it to another take lurches. The
    strokes move together, so their feel is kept.
    """
    offsets = position - np.rint(position)
    nearest_first = np.argsort(np.abs(offsets), kind="stable")
    beats, firsts = np.unique(np.rint(position[nearest_first]), return_index=True)
    offsets = offsets[nearest_first[firsts]]
    on_beat = np.abs(offsets) < 0.2
    if on_beat.sum() < 3:
        return position
    lean = np.median(sliding_window_view(np.pad(offsets[on_beat], 4, "reflect"), 9), axis=1)
    return position - np.interp(position, beats[on_beat], lean - lean.clip(-LEAN_BEATS, LEAN_BEATS))


def _cut(
    position: Floats, drums: Floats, velocities: Floats, beats: int
) -> Iterator[tuple[int, NDArray[np.intp], NDArray[np.void]]]:
    """Each bar that has strokes: its number, their rows, and the strokes."""
    numbers = beat_of(position) // beats
    strokes = np.zeros(len(position), STROKE)
    strokes["position"] = position - numbers * beats
    strokes["drum"] = drums
    strokes["velocity"] = velocities
    strokes["slice"] = -1
    for rows in np.split(np.arange(len(strokes)), np.flatnonzero(np.diff(numbers)) + 1):
        yield int(numbers[rows[0]]), rows, strokes[rows]


def _tempo_at(performance: Performance, seconds: float) -> float:
    return (performance.quarters(seconds + 1e-3) - performance.quarters(seconds)) * 60e3
