import numpy as np
import soundfile

import sideman as package


def test_a_track_has_its_length_its_shape_and_an_ending(tmp_path):
    take = package.compose(tmp_path / "a.wav", bars=16, energy=[0.1, 0.9, 0.3], bpm=120, style="funk")
    assert len(take.beats) == 65 and [beat.role for beat in take.beats[-3:]] == ["ending"] * 3
    bars = take.beats[:64:4]
    assert np.abs([beat.chosen["energy"] - beat.target["energy"] for beat in bars]).max() < 0.2
    assert len({beat.unit for beat in bars}) >= 12
    power = (soundfile.read(tmp_path / "a.wav")[0][: 16 * 96000].reshape(16, -1) ** 2).mean(axis=1)
    assert power[7:9].min() > 5 * power[:2].max()


def test_a_bad_shape_is_refused(sideman, tmp_path):
    for shape in ("loud", "0,2", ""):
        status, _, err = sideman("compose", "-o", tmp_path / "a.wav", "--energy", shape)
        assert status and "--energy" in err
    assert not list(tmp_path.iterdir())


def test_numpy_numbers_do_as_well_as_pythons():
    plain = package.compose(bars=2, bpm=96.0, seed=3, energy=[0.25, 1.0])
    given = package.compose(
        bars=np.int64(2), bpm=np.float64(96), seed=np.int64(3), energy=np.array([0.25, 1])
    )
    assert given.beats == plain.beats


def test_compose_takes_the_room(sideman, tmp_path):
    def composed(room):
        status, _, err = sideman(
            "compose", "-o", tmp_path / "a.wav", "--bars", 2, "--kit", "synth", "--room", room
        )
        return err if status else (tmp_path / "a.wav").read_bytes()

    assert composed(0) != composed(1)
    assert "--room: 2 is not from 0 to 1" in composed(2)
