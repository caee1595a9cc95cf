import numpy as np
import pytest

from sideman.base.errors import SidemanError
from sideman.corpus.drums import Drum
from sideman.corpus.kits.find import load_kit
from sideman.corpus.kits.loading import DRUM_SECONDS, MAX_LAYERS, RING_SECONDS
from sideman.dsp.sounds import RATE
from tests.corpus.kits.samples import pitch, pitches, tone


def test_layers_by_word_by_loudness_and_by_folder(tmp_path):
    tone(tmp_path / "Kick-Soft.WAV", 60, level=0.9)
    tone(tmp_path / "Kick-Hard.wav", 90, level=0.5)
    tone(tmp_path / "snare 1.flac", 300, level=0.9)
    tone(tmp_path / "snare 2.flac", 200, level=0.1)
    tone(tmp_path / "Ride/a.wav", 3000, level=0.1, rate=96000, subtype="FLOAT")
    tone(tmp_path / "Ride/b.aiff", 4000, rate=22050)
    kit = load_kit(str(tmp_path))
    played = [pitch(kit, drum, v) for drum in (Drum.KICK, Drum.SNARE, Drum.RIDE) for v in (30, 120)]
    assert played == pytest.approx([60, 90, 200, 300, 3000, 4000], abs=2)


def test_numbers_tell_toms_and_crashes_apart_and_can_be_notes(tmp_path):
    files = {"tom1": 200, "tom 2_v90": 150, "crash": 5000, "crash_2": 6000, "036": 70, "01 snare": 250}
    for name, hz in files.items():
        tone(tmp_path / f"{name}.wav", hz)
    kit = load_kit(str(tmp_path))
    drums = (Drum.TOM_HIGH, Drum.TOM_MID, Drum.CRASH, Drum.CRASH_2, Drum.KICK, Drum.SNARE)
    assert [pitch(kit, drum) for drum in drums] == pytest.approx(list(files.values()), abs=2)


def test_stand_ins_are_relatives_or_else_synthesised(tmp_path):
    tone(tmp_path / "snare.wav", 200)
    tone(tmp_path / "tom.wav", 120)
    kit = load_kit(str(tmp_path))
    assert pitch(kit, Drum.RIMSHOT) == pitch(kit, Drum.SNARE)
    assert pitch(kit, Drum.TOM_LOW) < pitch(kit, Drum.TOM_MID) < pitch(kit, Drum.TOM_HIGH)
    assert kit.parts[Drum.KICK] == "synth kick"


def test_leading_silence_does_not_make_a_stroke_late(tmp_path):
    tone(tmp_path / "snare.wav", 1000, silence=0.05)
    kit = load_kit(str(tmp_path))
    sound = kit.sound[Drum.SNARE, 100]
    level = np.abs(kit.sounds.audio(sound)[:, 0])
    assert np.argmax(level > level.max() / 2) - kit.sounds.index["lead"][sound] in range(12)


def test_memory_is_bounded(tmp_path):
    for i in range(12):
        tone(tmp_path / f"kick {i}.wav", 60, level=0.05 * (i + 1), seconds=3, rate=8000)
    kit = load_kit(str(tmp_path))
    layers = np.unique(kit.sound[Drum.KICK])
    assert len(layers) == MAX_LAYERS
    assert kit.sounds.index["frames"][layers].max() == RATE * RING_SECONDS[Drum.KICK]
    assert np.abs(kit.sounds.audio(layers[-1])[-8:]).max() < 1e-3
    rings = [*RING_SECONDS.values(), RING_SECONDS[Drum.HAT_OPEN]]
    assert sum(max(ring * MAX_LAYERS, DRUM_SECONDS) for ring in rings) * RATE * 4 < 100e6


def test_round_robins_and_files_of_one_force_are_alternatives(tmp_path):
    files = {"snare_v1_rr1": 200, "snare_v1_rr2": 210, "snare_v2_rr1": 300, "snare_v2_rr2": 310}
    files |= {"kick soft": 50, "kick hard 1": 70, "kick hard 2": 80}
    for name, hz in files.items():
        tone(tmp_path / f"{name}.wav", hz, level=hz / 400)
    kit = load_kit(str(tmp_path))
    played = [pitches(kit, drum, v) for drum in (Drum.SNARE, Drum.KICK) for v in (30, 120)]
    assert played == [[200, 210], [300, 310], [50], [70, 80]]


def test_a_bad_file_is_named_and_the_rest_play(tmp_path, caplog):
    tone(tmp_path / "kick.wav", 60)
    tone(tmp_path / "ride.wav", 3000, level=0)
    (tmp_path / "snare.wav").write_bytes(b"not sound")
    (tmp_path / "._kick.wav").write_bytes(b"a Mac's shadow")
    kit = load_kit(str(tmp_path))
    assert [kit.parts[d] for d in (Drum.KICK, Drum.SNARE, Drum.RIDE)] == ["kick", "synth snare", "synth ride"]
    assert "snare.wav" in caplog.text and "._kick" not in caplog.text


def test_a_folder_with_no_drum_is_refused(tmp_path):
    tone(tmp_path / "holiday.wav", 440)
    with pytest.raises(SidemanError, match="has no drum"):
        load_kit(str(tmp_path))
