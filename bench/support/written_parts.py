"""Whole drum parts arranged at random from written grooves: phrases, fills, crashes and changes of groove.

The model-written grooves in `styles/` are of kinds that the Groove MIDI Dataset has few of or lacks.
"""

from functools import cache
from pathlib import Path

import numpy as np

from bench.support.groove_parts import DrumPart
from sideman.base.text import read_text
from sideman.corpus import builtin
from sideman.corpus.drums import Drum
from sideman.corpus.grooves.notation import ENDING, parse_grooves
from sideman.corpus.grooves.perform import perform
from sideman.corpus.units import Bar
from sideman.dsp.beats import Floats

FOLDER = Path(__file__).with_name("styles")

_BARS = 48
_FILL_DRUMS = np.array([Drum.SNARE, Drum.SNARE, Drum.TOM_HIGH, Drum.TOM_MID, Drum.TOM_LOW])
_EARLY_BEATS = 0.1


@cache
def written_styles(folder: Path) -> dict[str, list[list[Bar]]]:
    """For each file, the bars of each of its grooves in 4/4."""
    styles = {}
    for path in sorted(folder.glob(f"*{ENDING}")):
        grooves = parse_grooves(read_text(path), path.name)
        played = [perform([each], path.stem) for each in grooves if each.role == "groove" and each.beats == 4]
        if played:
            styles[path.stem] = played
    return styles


def written_part(random: np.random.Generator) -> DrumPart:
    styles = written_styles(FOLDER if random.random() < 0.75 else builtin.FOLDER)
    style = list(styles)[random.integers(len(styles))]
    return arranged(random, styles[style], style)


def arranged(random: np.random.Generator, grooves: list[list[Bar]], style: str) -> DrumPart:
    """Each part has its own habits: some are all fills and crashes, and some have none."""
    groove = grooves[random.integers(len(grooves))]
    bpm = groove[0].bpm
    alike = [each for each in grooves if abs(each[0].bpm / bpm - 1) < 0.2]
    phrase_bars = random.choice([2, 4, 4, 4, 8, 8])
    fill_chance, crash_chance = random.uniform(-0.2, 1.1, 2)
    change_chance = random.uniform(-0.3, 0.5)
    habit = _habit(random)
    bpm *= float(np.exp(random.normal(0, 0.08)))
    bars = []
    for number in range(_BARS):
        opens = number % phrase_bars == 0
        if opens and number and random.random() < change_chance:
            groove = alike[random.integers(len(alike))]
        strokes = groove[number % len(groove)].strokes
        rows = np.stack([strokes[column] for column in ("position", "drum", "velocity")], axis=1).astype(
            float
        )
        if number % 2 or len(habit) == 1:
            rows = np.vstack([rows, habit])
        if (number + 1) % phrase_bars == 0 and random.random() < fill_chance:
            rows = _with_fill(random, rows, bpm)
        if opens and random.random() < crash_chance:
            rows = _with_crash(random, rows, style)
        if random.random() < 0.06:  # an accent that says nothing of the bar
            drum = random.choice([Drum.CRASH, Drum.KICK, Drum.SNARE, Drum.HAT_OPEN])
            rows = np.vstack([rows, [random.integers(8) / 2, drum, 90]])
        rows[:, 0] += 4 * number
        bars.append(rows)
    positions, drums, velocities = np.vstack(bars).T
    positions = positions + random.normal(0, random.uniform(0.002, 0.01) * bpm / 60, len(positions))
    velocities = (velocities * random.normal(1, 0.08, len(velocities))).clip(12, 127)
    part = DrumPart(positions, drums.astype(np.intp), velocities, bpm, 4, style)
    return part.only(np.argsort(positions))


def _habit(random: np.random.Generator) -> Floats:
    """Up to two strokes between the beats that a drummer adds to the written bar, more often late in it."""
    count = random.choice([0, 0, 1, 2])
    places = np.floor(4 * random.random(count) ** 0.6) + random.choice([0.25, 0.5, 0.5, 0.5, 0.75], count)
    drums = random.choice([Drum.KICK, Drum.SNARE, Drum.HAT_OPEN], count)
    return np.stack([places, drums, random.uniform(45, 95, count)], axis=1)


def _with_fill(random: np.random.Generator, rows: Floats, bpm: float) -> Floats:
    """The bar's last beats played on the snare, or round the toms."""
    start = 4 - random.choice([0.5, 1, 1, 1.5, 2, 2, 3, 4])
    step = random.choice([1 / 4, 1 / 4, 1 / 3, 1 / 2] if bpm < 165 else [1 / 4, 1 / 3, 1 / 2, 1 / 2])
    places = 4 - step * np.arange(int((4 - start) / step), 0, -1)
    places = places[random.random(len(places)) < random.uniform(0.65, 1.2)]
    drums = _FILL_DRUMS[np.sort(random.integers(random.choice([1, 5, 5]), size=len(places)))]
    kept = rows[:, 0] < start - _EARLY_BEATS
    if random.random() < 0.4:
        kept |= rows[:, 1] == Drum.KICK
    return np.vstack([rows[kept], np.stack([places, drums, random.uniform(70, 115, len(places))], axis=1)])


def _with_crash(random: np.random.Generator, rows: Floats, style: str) -> Floats:
    """A crash and a kick on the first beat or just ahead of it. In reggae they may wait for the drop."""
    place = -0.5 if random.random() < 0.08 else 0.0
    kicks = rows[rows[:, 1] == Drum.KICK, 0]
    if style == "reggae" and len(kicks) and random.random() < 0.4:
        place = kicks[0]
    replaced = (np.abs(rows[:, 0] - place) < _EARLY_BEATS) & (rows[:, 1] >= Drum.HAT_CLOSED)
    return np.vstack([rows[~replaced], [place, Drum.CRASH, 105], [place, Drum.KICK, 100]])
