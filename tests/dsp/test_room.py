import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sideman.dsp.mixer import Mixer
from sideman.dsp.room import ROOM, add_room, set_room
from sideman.dsp.sounds import RATE, Sound, pack

NOISE = np.random.default_rng(0).normal(size=2400)
HIT = pack([Sound((0.1 * NOISE * np.linspace(1, 0, 2400)).astype(np.float32))])


def struck(gain=1.0, frames=2 * RATE, dry=False, **bus):
    mixer = Mixer(HIT, **bus)
    mixer.play(0, 0, gain, dry=dry)
    return mixer.render(frames)


def db(audio):
    return 10 * np.log10(np.mean(np.square(audio, dtype=np.float64)))


def test_room_0_is_dry_and_more_is_louder_and_longer():
    assert not struck(room=0)[2400:].any()
    early = [db(struck(room=room)[4800:9600]) for room in (0.1, 0.4, 1)]
    late = [db(struck(room=room)[14400:19200]) for room in (0.1, 0.4, 1)]
    assert early == sorted(early)
    falls = np.subtract(early, late)
    assert falls[0] > falls[1] > falls[2] > 10


def test_the_room_is_wide_and_takes_nothing_from_the_mono_sum():
    dry = struck()
    wet = struck(room=0.4)
    assert np.corrcoef(wet.T)[0, 1] < 0.9
    assert db(wet[:, 0]) == pytest.approx(db(wet[:, 1]), abs=1)
    bands = [
        (np.abs(np.fft.rfft(each.sum(axis=1)))[:40000] ** 2).reshape(40, -1).sum(1) for each in (dry, wet)
    ]
    assert np.abs(10 * np.log10(bands[1] / bands[0])).max() < 1.5


def test_dry_sounds_and_scenes_pass_by_the_room_and_the_compressor():
    assert np.array_equal(struck(dry=True, room=1, compress=True), struck())
    scene = np.full((1000, 2), 0.5, np.float32)
    assert np.array_equal(Mixer(HIT, room=1, compress=True).render(1000, scene)[64:], scene[64:])


def test_the_room_rings_out_without_denormal_numbers_and_then_rests():
    room = np.zeros(1, ROOM)
    set_room(room, 1.0)
    add_room(room, np.full(2, 1e-6, np.float32))
    for _ in range(14):
        add_room(room, np.zeros(RATE // 5, np.float32))
        held = np.abs(room["lines"][room["lines"] != 0])
        assert held.min() > np.finfo(np.float32).tiny
    add_room(room, np.zeros(RATE, np.float32))
    assert not room["awake_frames"] and not room["lines"].any()


def test_turning_the_room_off_fades_its_tail():
    mixer = Mixer(HIT, room=1)
    mixer.play(0, 0, 1.0)
    mixer.set_room(4800, 0)
    out = mixer.render(9600)
    assert db(out[4800:5400]) > db(out[6600:7200]) + 10
    assert not out[7300:].any()


def test_compression_is_gentle():
    def change_db(gain):
        return db(struck(gain, compress=True)) - db(struck(gain))

    assert change_db(0.05) == pytest.approx(2, abs=0.05)
    assert -2 < change_db(2.5) < change_db(1) < change_db(0.05) - 0.1


@given(st.lists(st.integers(1, 20000), min_size=1, max_size=12))
def test_the_block_size_changes_nothing(sizes):
    def loaded():
        mixer = Mixer(HIT, voices=2, room=0.05, compress=True)
        for i, frame in enumerate((0, 300, 700, 2000, 45000, 46000, 100000)):
            mixer.play(0, frame, 2.0, cents=17.0 * (i - 3), dry=i == 2)
        mixer.set_room(47000, 0.0)
        mixer.set_room(48000, 0.7)
        return mixer

    pieces = loaded()
    assert np.array_equal(np.concatenate([pieces.render(n) for n in sizes]), loaded().render(sum(sizes)))
