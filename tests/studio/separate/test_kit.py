from pathlib import Path

import numpy as np
import pytest

from sideman.dsp.audiofile import read_audio
from sideman.dsp.sounds import RATE
from sideman.studio.separate.drum_candidates import measure, strokes
from sideman.studio.separate.kit import cast
from sideman.studio.separate.separation import separate
from tests.studio.found import EXAMPLES, clicks, noise

SONIC_PI = Path("/usr/share/sonic-pi/samples")


def test_each_thing_in_the_kitchen_gets_the_role_that_it_sounds_like():
    kit = cast(strokes(separate(EXAMPLES / "kitchen.ogg")))
    expected = {"kick": 5.5, "snare": 6.1, "hat-closed": 6.7, "tom-low": 7.1, "tom-high": 8.0, "crash": 8.8}
    assert {name: round(kit[name][0], 1) for name in expected} == expected


def test_one_click_makes_a_whole_kit():
    kit = {
        name: measure(0, audio)
        for name, (_, audio) in cast(strokes(separate(clicks([0.3], 1) + noise(1)))).items()
    }
    rising = [kit[name].centre_hz for name in ("tom-low", "tom-mid", "tom-high", "snare", "hat-closed")]
    assert rising == sorted(rising) and kit["kick"].centre_hz < 200
    assert kit["crash"].ring_seconds > 2 * kit["hat-open"].ring_seconds > 4 * kit["hat-closed"].ring_seconds
    assert all(drum.rise_seconds < 0.02 and abs(drum.audio[-1]) < 1e-4 for drum in kit.values())


@pytest.mark.skipif(not SONIC_PI.is_dir(), reason="sonic-pi-samples is not installed")
def test_real_drums_are_cast_as_themselves():
    drums = {
        "crash": "drum_splash_hard",
        "tom-high": "drum_tom_hi_hard",
        "kick": "drum_heavy_kick",
        "hat-closed": "drum_cymbal_closed",
        "tom-low": "drum_tom_lo_hard",
        "snare": "drum_snare_hard",
        "tom-mid": "drum_tom_mid_hard",
    }
    audio = noise(1.5 * len(drums) + 2, 0.002)
    for number, name in enumerate(drums.values()):
        drum = read_audio(SONIC_PI / f"{name}.flac", mono=True)[0]
        audio[round((0.5 + 1.5 * number) * RATE) :][: len(drum)] += 0.5 * drum
    kit = cast(strokes(separate(audio)))
    assert np.allclose([kit[name][0] for name in drums], 0.5 + 1.5 * np.arange(len(drums)), atol=0.05)
