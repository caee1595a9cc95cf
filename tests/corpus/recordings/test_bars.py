import json

import numpy as np
import pytest

from sideman.corpus.assemble import assemble, gather
from sideman.corpus.building.build import build
from sideman.corpus.recordings import bars as recorded
from sideman.corpus.recordings.bars import Hints, bars_from_recording, plan_bars
from sideman.corpus.recordings.level import LEVEL_DBFS
from sideman.dsp.audiofile import write_audio
from sideman.dsp.sounds import RATE
from tests.corpus.recordings.records import FILL, ROCK, groove, record
from tests.corpus.takes import beat, write
from tests.support.audio_faults import faults, performed
from tests.support.recorded_bars import error_db, play


def cut(folder, audio, name="take.wav", **hints):
    write_audio(folder / name, audio, subtype="FLOAT")
    return bars_from_recording(folder / name, name, Hints(**hints))


def test_consecutive_bars_give_back_the_recording(tmp_path):
    take = record([ROCK, ROCK, ROCK, FILL, ROCK, ROCK], before=0.4, after=0.5, rush=0.04)
    bars, slices = cut(tmp_path, take.audio)
    places = plan_bars(take.found(), "", Hints()).places
    played, times = play(bars, slices, start=places[0].start)
    assert error_db(played, take.audio, times[0], places[-1].end - 0.1) < -35
    assert [bar.role for bar in bars] == ["groove"] * 3 + ["fill"] + ["groove"] * 2


@pytest.mark.parametrize("gain", [1, 0.03])
def test_sources_are_levelled(tmp_path, gain):
    played, _ = play(*cut(tmp_path, gain * record([ROCK] * 2).audio), start=0)
    assert 20 * np.log10(played.std()) == pytest.approx(LEVEL_DBFS, abs=0.5)


def test_a_unit_may_start_on_every_beat():
    found = record([ROCK] * 3).found()
    plan = plan_bars(found, "take", Hints(cut="beat"))
    assert sorted(place.start * 110 / 60 for place in plan.places) == pytest.approx(range(9), abs=0.01)
    assert len(plan.cuts) == 24 and len({bar.bar for bar in plan.bars}) == 9


def test_a_long_recording_gives_phrases_from_all_through_it(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(recorded, "KEPT_SECONDS", 8)
    monkeypatch.setattr(recorded, "_PHRASE_BARS", 2)
    bars, _ = cut(tmp_path, record([ROCK] * 8, 120).audio)
    assert [bar.bar for bar in bars] == [0, 1, 4, 5] and "keeping 8 s" in caplog.text


def test_density_compares_recordings_whatever_their_style(tmp_path):
    sparse = [stroke for stroke in ROCK if stroke[0] % 1 == 0]
    parts = [
        cut(tmp_path, record([bar] * 2).audio, name)
        for bar, name in ((sparse, "rock.wav"), (ROCK, "pop.wav"))
    ]
    corpus = assemble(*gather(parts))
    assert corpus.styles == ["rock", "rock", "pop", "pop"]
    assert corpus.measures["density"][:2].max() < 0.3 < 0.7 < corpus.measures["density"][2:].min()


@pytest.mark.parametrize("ratio", [0.75, 1.35])
def test_the_drummer_joins_two_recordings_at_another_tempo(tmp_path, ratio):
    write_audio(tmp_path / "in/a.wav", record([ROCK] * 2).audio)
    write_audio(tmp_path / "in/b.wav", record(groove("funk", 2)).audio)
    build([tmp_path / "in"], tmp_path / "corpus", processes=1)
    mono, strokes = performed(tmp_path / "corpus", 110 * ratio, tmp_path)
    assert mono.std() > 0.03 and faults(mono, strokes) == (0, 0, 0)


def test_the_faults_are_heard_when_they_are_there():
    take = record([[(at, drum, 100) for at in range(4) for drum in (0, 10)]] * 2, 60)
    mono = take.audio.mean(axis=1)
    mono[round(1.2 * RATE) : round(1.25 * RATE)] = 0
    mono[round(2.7 * RATE)] += 0.1
    assert min(faults(mono, np.delete(take.onsets, 5))) >= 1


def test_recorded_and_midi_corpora_play_in_one_song(sideman, tmp_path):
    write_audio(tmp_path / "rock.wav", record([ROCK] * 4).audio)
    write(tmp_path / "rock fill.mid", [(at / 4, 45, 100) for at in range(16)], 110)
    for name in ("rock.wav", "rock fill.mid"):
        build([tmp_path / name], tmp_path / name[-3:])
    player = write(tmp_path / "player.mid", [(at, 60, 80) for at, _, _ in beat(17)], 110, channel=0)
    both = ("--corpus", tmp_path / "wav", "--corpus", tmp_path / "mid")
    assert sideman("render", player, *both, "--log", tmp_path / "log.jsonl")[0] == 0
    beats = map(json.loads, (tmp_path / "log.jsonl").read_text().splitlines())
    assert {("groove", "rock.wav"), ("fill", "rock fill.mid")} <= {(b["role"], b["source"]) for b in beats}
