import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sideman.dsp.limiter import CEILING
from sideman.dsp.mixer import Mixer
from sideman.dsp.sounds import FIRST_FLAG, HAT_GROUP, Sound, join, pack

TONE = (0.3 * np.sin(np.arange(24000) * 0.02) * np.linspace(1, 0, 24000)).astype(np.float32)
STEADY = np.full(4000, 0.25, np.float32)


def test_an_attack_lands_on_its_frame_with_its_lead_before_it():
    click = np.zeros(50, np.float32)
    click[20] = 0.5
    mixer = Mixer(pack([Sound(click, lead=20)]))
    for frame in (0, 1001):
        mixer.play(0, frame, 1.0)
    out = mixer.render(2000)
    assert np.flatnonzero(out[:, 0]).tolist() == [0, 1001]
    assert np.isclose(out[1001], 0.5).all()


@given(st.lists(st.integers(1, 3000), min_size=1, max_size=12))
def test_samples_do_not_depend_on_the_block_size(sizes):
    def loaded():
        mixer = Mixer(pack([Sound(TONE)]), voices=4)
        for i in range(40):
            mixer.play(0, i * 311, 3.0, tag=i % 3)
        mixer.release(1, 2500, 700)
        mixer.set_volume(4000, 0.5)
        return mixer

    pieces = loaded()
    assert np.array_equal(np.concatenate([pieces.render(n) for n in sizes]), loaded().render(sum(sizes)))


def test_the_limiter_never_overshoots_and_lets_go():
    noise = np.random.default_rng(0).normal(size=3000).astype(np.float32)
    mixer = Mixer(pack([Sound(noise), Sound(STEADY)]))
    mixer.play(0, 100, 4.0)
    mixer.play(1, 40000, 1.0)
    out = mixer.render(44000)
    assert 0.9 < np.abs(out).max() <= CEILING + 1e-5
    assert np.allclose(out[40000:], 0.25, atol=1e-6)


def test_stealing_keeps_the_limit_without_a_click():
    mixer = Mixer(pack([Sound(TONE)]), voices=2)
    for i in range(12):
        mixer.play(0, i * 1000, 1.0)
    out = mixer.render(12000)[:, 0]
    assert mixer.sounding == 2
    assert np.abs(np.diff(out)).max() < 0.02


def test_a_closed_hat_chokes_an_open_one():
    open_hat = pack([Sound(STEADY, group=HAT_GROUP)])
    closed = pack([Sound(np.zeros(10, np.float32), chokes=HAT_GROUP, choke_frames=100)])
    mixer = Mixer(join([open_hat, closed]))
    mixer.play(0, 0, 1.0)
    mixer.play(1, 1000, 1.0)
    out = mixer.render(2000)[:, 0]
    assert np.allclose(out[[999, 1000, 1050, 1100, 1500]], [0.25, 0.25, 0.125, 0, 0], atol=1e-4)


def test_a_sound_may_choke_several_groups():
    ringing = [Sound(STEADY, group=group) for group in (HAT_GROUP, FIRST_FLAG, 2 * FIRST_FLAG, 3)]
    choker = Sound(np.zeros(10, np.float32), chokes=HAT_GROUP | FIRST_FLAG, choke_frames=10)
    mixer = Mixer(pack([*ringing, choker]))
    for sound in range(4):
        mixer.play(sound, 0, 0.1 * 2**sound / 4)
    mixer.play(4, 500, 1.0)
    assert np.isclose(mixer.render(1000)[-1, 0], 0.25 * (0.1 + 0.2))


@pytest.mark.parametrize("cents", [-100, -7, 35])
def test_a_retuned_sound_is_clean_and_stays_within_its_own_frames(cents):
    tone = 0.5 * np.sin(np.arange(9000, dtype=np.float32) * 0.2)
    mixer = Mixer(pack([Sound(STEADY), Sound(tone), Sound(STEADY)]))
    mixer.play(1, 0, 1.0, cents=cents)
    out = mixer.render(10000)[:, 0]
    places = 1 + np.arange(10000) * 2 ** (cents / 1200)
    assert np.allclose(out[places < 8990], 0.5 * np.sin(places[places < 8990] * 0.2), atol=2e-3)
    assert not out[places > 8998].any()
