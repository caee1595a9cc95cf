from itertools import pairwise

import numpy as np
import pytest

from sideman.corpus.drums import Drum
from sideman.corpus.kits.find import load_kit
from sideman.corpus.kits.level import loudness
from sideman.drummer.setup.bank import Bank
from sideman.drummer.sound.scheduler import Scheduler
from sideman.dsp.mixer import Mixer
from sideman.dsp.sounds import RATE, pack
from tests.corpus.kits.samples import pitch_of, tone

STEP = RATE // 4
CLOSED, HALF, OPEN = 3000, 4000, 5000


@pytest.fixture(scope="module")
def bank(tmp_path_factory):
    folder = tmp_path_factory.mktemp("kit")
    files = {
        "kick": 60,
        "snare rr1": 200,
        "snare rr2": 250,
        "snare rr3": 300,
        "hat": CLOSED,
        "hat open": OPEN,
    }
    for name, hz in files.items():
        tone(folder / f"{name}.wav", hz, level=0.1 if name.endswith("2") else 0.5)
    without = load_kit(str(folder))
    tone(folder / "hat half open.wav", HALF)
    return Bank({"without": without, "kit": load_kit(str(folder))}, pack([]))


def played(bank, hits, seed=0, kit="kit", block=STEP):
    """A row of audio for each stroke."""
    mixer = Mixer(bank.sounds, frame=-STEP)
    scheduler = Scheduler(bank, mixer, seed)
    scheduler.play([(i, drum, velocity, -1) for i, (drum, velocity) in enumerate(hits)], 0, STEP, kit, 0)
    blocks = []
    while mixer.frame < STEP * len(hits):
        scheduler.flush(mixer.frame + block)
        blocks.append(mixer.render(block))
    return np.concatenate(blocks)[STEP:, 0].reshape(len(hits), STEP)


def test_alternatives_never_repeat_and_are_equally_loud(bank):
    strokes = played(bank, [(Drum.SNARE, 100)] * 20)
    heard = [pitch_of(stroke) for stroke in strokes]
    assert set(heard) == {200, 250, 300}
    assert all(one != other for one, other in pairwise(heard))
    assert np.ptp(20 * np.log10([loudness(stroke) for stroke in strokes])) < 0.3


@pytest.mark.parametrize("drum", [Drum.KICK, Drum.HAT_CLOSED])
def test_a_lone_sample_is_never_the_same_twice_in_a_row(bank, drum):
    strokes = played(bank, [(drum, 90)] * 20)
    assert max(np.corrcoef(*pair)[0, 1] for pair in pairwise(strokes)) < 0.995
    assert np.ptp(20 * np.log10([loudness(stroke) for stroke in strokes])) < 0.5


def test_the_seed_decides_and_the_block_size_does_not(bank):
    hits = [(Drum.KICK, 90), (Drum.SNARE, 90)] * 4
    assert np.array_equal(played(bank, hits), played(bank, hits, block=100))
    assert not np.array_equal(played(bank, hits), played(bank, hits, seed=1))


def test_the_hat_is_half_open_when_ridden_soft_and_open_or_hard_and_closed(bank):
    closed = Drum.HAT_CLOSED
    opened = Drum.HAT_OPEN
    hits = [(closed, 80), (opened, 90), (opened, 90), (closed, 115), (opened, 90), (closed, 80), (opened, 50)]
    heard = [round(pitch_of(stroke), -3) for stroke in played(bank, hits)]
    assert heard == [CLOSED, OPEN, HALF, HALF, OPEN, CLOSED, HALF]
    assert HALF not in [round(pitch_of(stroke), -3) for stroke in played(bank, hits, kit="without")]


def test_the_keyboard_voice_stays_out_of_the_room(bank):
    def note(room):
        scheduler = Scheduler(bank, Mixer(bank.sounds))
        scheduler.set_room(0, room)
        scheduler.key_down(100, 40, 1.0, 1)
        scheduler.flush(STEP)
        return scheduler.mixer.render(STEP)

    assert note(0).any() and np.array_equal(note(0), note(1))
