import subprocess
import sys

import numpy as np
import pytest

from sideman.base.errors import SidemanError
from sideman.corpus.drums import Drum
from sideman.corpus.kits import find
from sideman.corpus.kits.find import kit_names, load_kit
from sideman.corpus.kits.level import loudness
from sideman.dsp.sounds import HAT_GROUP
from tests.corpus.kits.samples import tone
from tests.support.kit_checks import ACOUSTIC, groove_dbfs, stroke, wrong_drums


def test_the_default_falls_back_to_the_synthesised_kit(monkeypatch, home):
    monkeypatch.setattr(find, "SYSTEM_FOLDERS", ())
    monkeypatch.setenv("HOME", str(home))
    assert load_kit().name == "synth"
    tone(home / "kits/GMRockKit/kick.wav", 60)
    assert load_kit().name == "GMRockKit"


def test_names_ignore_case_and_punctuation(home):
    tone(home / "kits/My Café-Kit/kick.wav", 60)
    assert "My Café-Kit" in kit_names()
    assert load_kit("my café kit").name == "My Café-Kit"


@pytest.mark.parametrize("name", ["synht", "~nobody-here/kit", "x" * 5000, "a\0b"], ids=range(4))
def test_an_unknown_kit_is_one_line(name):
    with pytest.raises(SidemanError, match="no such kit"):
        load_kit(name)


def test_loading_needs_nothing_slow():
    code = "import sys; from sideman.corpus.kits.find import load_kit; load_kit(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"scipy", "matplotlib", "numba"} & set(loaded.split())


@pytest.mark.parametrize("name", ACOUSTIC)
def test_acoustic_kits_play_the_right_drums_at_the_right_level(name):
    if name not in kit_names():
        pytest.skip("install hydrogen-data and hydrogen-drumkits")
    kit = load_kit(name)
    assert wrong_drums(kit) == []
    assert groove_dbfs(kit) == pytest.approx(-20, abs=1)
    assert kit.sounds.index["lead"].max() <= 240
    for drum in (Drum.KICK, Drum.SNARE, Drum.HAT_CLOSED, Drum.RIDE):
        assert name == "synth" or not kit.parts[drum].startswith("synth")
        heard = {sound: loudness(kit.sounds.audio(sound)) for sound in set(kit.sound[drum])}
        db = 20 * np.log10([heard[kit.sound[drum, v]] * kit.gain[drum, v] for v in range(20, 128)])
        assert np.diff(db).min() > 0 and np.diff(db).max() < 1
        assert db[-1] - db[0] == pytest.approx(30, abs=0.5)


def test_the_synthesised_kit_chokes_brightens_and_ends_in_silence():
    kit = load_kit("synth")
    index = kit.sounds.index[kit.sound[:, 100]]
    assert index["group"][Drum.HAT_OPEN] == HAT_GROUP != index["group"][Drum.RIDE]
    assert index["chokes"][Drum.HAT_CLOSED] == index["chokes"][Drum.HAT_PEDAL] == HAT_GROUP
    for drum in Drum:
        soft, hard = (stroke(kit, drum, velocity)[:, 0] for velocity in (20, 127))
        assert np.diff(soft).std() / soft.std() < np.diff(hard).std() / hard.std()
        assert np.abs(hard[-16:]).max() < 1e-3
