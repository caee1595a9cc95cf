"""Reads the tuning parts of the public sets whose licences allow fitting."""

import csv
from dataclasses import replace

import numpy as np

from bench.songs import scorer
from bench.support.measuring import data
from bench.support.splits import NON_COMMERCIAL, TUNING, files
from sideman.dsp.midifile import read_midi
from sideman.listen.counting.places import FOUR, JAZZ, SHUFFLE, THREE, TRIPLETS
from sideman.listen.tempo.model import Floats
from training.counting.made_rhythms import Rhythm
from training.counting.parts import Part
from training.counting.sound_stretches import sound_stretches

_KICK = (36,)
_SNARES = (37, 38, 40)


def part_of_song(notes: Floats, beats: Floats, jazz: bool) -> Part:
    """A song as `tools/score.py` reads it, with its feel worked out from where its notes fall."""
    notes = notes[notes[:, 0].argsort()][:, [0, 2, 3]]
    part = Part(notes, beats - (0, 1), by_hand=jazz)
    if np.median(np.diff(np.flatnonzero(beats[:, 1] == 1))) == 3:
        part = replace(part, metre=THREE)
    phases = np.interp(notes[:, 0], beats[:, 0], np.arange(len(beats))) % 1
    if jazz:
        offbeat = np.median(phases[(phases > 0.5) & (phases < 0.8)])
        return replace(part, feel=JAZZ, swing=float(6 * offbeat - 3))
    first_third, half, last_third = (np.sum(abs(phases - at) < 0.045) for at in (1 / 3, 1 / 2, 2 / 3))
    if last_third > 2 * half + 10:
        feel = TRIPLETS if first_third > 0.5 * last_third and part.metre == FOUR else SHUFFLE
        return replace(part, feel=feel, swing=1.0)
    return part


def public_parts(data_set: str) -> list[Part]:
    if data_set in NON_COMMERCIAL:
        raise ValueError(f"the licence of {data_set} forbids fitting to it")
    songs = map(scorer().read, files(data_set, TUNING))
    if data_set == "songs/pop909":
        stretches = (each for song in songs for each in sound_stretches(song.player, song.beats))
        return [part_of_song(notes, beats, jazz=False) for notes, beats in stretches]
    return [part_of_song(song.player, song.beats, data_set.endswith("jazz")) for song in songs]


def drummed_rhythms() -> list[tuple[Rhythm, Rhythm]]:
    """Two bars of kick and snare at a time, from the openings of the Groove dataset's beats in four."""
    tuning = set(files("groove", TUNING))
    rhythms = []
    for row in csv.DictReader((data() / "groove/info.csv").read_text().splitlines()):
        path = data() / "groove" / row["midi_filename"]
        usable = row["beat_type"] == "beat" and row["time_signature"] == "4-4" and "jazz" not in row["style"]
        if path not in tuning or not usable or float(row["duration"]) > 150:
            continue
        events = read_midi(path).events
        hits = [
            (time_s, raw[1]) for time_s, raw in events if raw[0] >> 4 == 9 and raw[2] > 40 and time_s < 30
        ]
        placed = [(round(time_s * float(row["bpm"]) / 15) / 4, drum) for time_s, drum in hits]
        for start in (0, 8, 16, 24):
            inside = [(at - start, drum) for at, drum in placed if start <= at < start + 8]
            kick = sorted({at for at, drum in inside if drum in _KICK})
            snare = sorted({at for at, drum in inside if drum in _SNARES})
            if kick and snare:
                rhythms.append((kick, snare))
    return rhythms
