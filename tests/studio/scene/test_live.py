import gc
import itertools
import subprocess
import sys

import numpy as np
import pytest

from sideman.base.errors import SidemanError
from sideman.dsp.sounds import RATE
from sideman.studio.scene.node_player import NodePlayer
from tests.studio.found import EXAMPLES, level_db, strongest_hz

ITEMS = [{"play": "a440"}, {"play": "ping"}, {"play": "hiss", "once": True, "likelihood": 99}]
BUSY = {"kind": "bag", "density": 200, "random_pitch": 5, "reverb": 0.3, "gain_db": -12, "items": ITEMS}


def test_the_samples_do_not_depend_on_the_blocks(live):
    def played(sizes):
        scene = live(**BUSY, grid=0.05, pan={"input": "cc7", "range": [-1, 1]}, top={"fade_seconds": 0.1})
        scene.start(-700)
        scene.set_input("cc7", 1, 9000)
        scene.stop(30_000)
        blocks, frame, beats = [], -1000, [5000, 25_000]
        for size in itertools.cycle(sizes):
            while beats and beats[0] - 2880 < frame + size:
                scene.beat(beats.pop(0), 20_000.0, len(beats), 4)
            blocks.append(scene.render(frame, size))
            if (frame := frame + size) > 40_000:
                return np.concatenate(blocks)[:41_000]

    audio = played([256])
    assert level_db(audio) > -35
    assert np.array_equal(audio, played([1, 77, 0, 1000])) and np.array_equal(audio, played([50_000]))


def test_it_fades_rests_and_starts_again(live):
    scene = live("hiss", top={"fade_seconds": 0.2, "when": "between"})
    assert (scene.under_song, scene.between_songs, scene.active) == (False, True, False)
    scene.start(0)
    scene.stop(RATE // 2)
    audio = scene.render(0, 32_000)
    assert scene.active and level_db(audio[30_000:]) < level_db(audio[9600:24_000]) - 12
    assert not scene.render(32_000, 8000)[2500:].any() and not scene.active
    scene.start(10 * RATE)
    assert level_db(scene.render(10 * RATE, RATE // 2)) == pytest.approx(-34, abs=1.5)


def test_it_follows_the_drummers_beats_and_bars_and_runs_on_without_them(live):
    events = [{"at": 0, "play": "tick", "gain_db": 6}, {"at": 1, "play": "tick"}, {"at": 2, "play": "tick"}]
    scene = live(kind="timeline", unit="beats", repeat_every=3, events=events)
    beats = 4320 + np.cumsum([0, 20_000, 19_500, 19_000, 18_500, 18_000])
    scene.start(0)
    for number, frame in enumerate(beats):
        scene.beat(int(frame), 20_000.0 - 400 * number, number % 3, 3)
    audio = scene.render(0, beats[-1] + 40_000)[:, 0]
    assert list(np.flatnonzero(audio)) == [*beats, beats[-1] + 18_000, beats[-1] + 36_000]
    assert list(np.flatnonzero(audio > 0.015)) == [beats[0], beats[3], beats[-1] + 18_000]


def test_an_input_drives_a_sounding_voice_smoothly(live):
    scene = live(
        "a440", stretch=9, gain_db={"input": "Energy", "range": [-20, 0], "rest": 0, "glide_seconds": 0.02}
    )
    scene.start(0)
    assert level_db(scene.render(0, 9600)[2400:]) == pytest.approx(-43, abs=0.2)
    scene.set_input("energy", 1)
    audio = scene.render(9600, 19_200)
    assert level_db(audio[9600:]) == pytest.approx(-23, abs=0.2)
    assert np.abs(np.diff(audio[:, 0])).max() < 0.006


def test_a_sounding_voice_follows_the_scenes_own_gain_and_pitch(live):
    knobs = {"gain_db": ("cc1", [0, -20]), "pitch": ("cc2", [0, 12])}
    top = {
        key: {"input": cc, "range": ends, "rest": 0, "glide_seconds": 0} for key, (cc, ends) in knobs.items()
    }
    scene = live("a440", stretch=9, top=top)
    scene.start(0)
    scene.set_input("cc1", 1, 4864)
    scene.set_input("cc2", 1, 9728)
    loud, soft, high = scene.render(0, 3 * 4864)[:, 0].reshape(3, -1)[:, 2400:]
    assert level_db(loud) - level_db(soft) == pytest.approx(20, abs=0.2)
    assert [strongest_hz(soft), strongest_hz(high)] == pytest.approx([440, 880], abs=2)


def test_thinning_sheds_voices_at_once_and_they_come_back(live):
    scene = live(**BUSY)
    scene.start(0)
    scene.render(0, 25_600)
    assert scene.voices == 32
    scene.thin(0.75)
    assert scene.voices == 8
    scene.thin(1)
    assert not scene.render(25_600, 2560)[256:].any() and scene.active
    scene.thin(0)
    scene.set("it", "density", 0.001)
    assert level_db(scene.render(28_160, 9600)[4800:]) > -52  # the background is back


def test_python_can_cue_a_sound_and_set_a_parameter(live):
    scene = live("tick", top={"play": []})
    scene.start(0)
    scene.cue("it", 1000)
    assert list(np.flatnonzero(scene.render(0, 2048)[:, 0])) == [1000]
    scene.set("it", "gain_db", 20)
    scene.cue("it", 3000)
    assert scene.render(2048, 2048).max() == pytest.approx(0.1)
    for sound, name, value, cause in (
        ("it", "density", 1, "no parameter"),
        ("it", "pan", 3, "outside"),
        ("x", "pan", 0, "no sound"),
    ):
        with pytest.raises(SidemanError, match=cause):
            scene.set(sound, name, value)


def test_parts_are_freed_without_the_garbage_collector(live):
    rolls = {"roll": {"kind": "loop", "play": "ping", "density": 100, "length": 0.05}}
    scene = live(kind="loop", play="roll", density=40, grid=0.1, others=rolls)
    gc.collect()
    gc.disable()
    try:
        for half in range(6):
            scene.start(half * RATE // 2)
            scene.render(half * RATE // 2, RATE // 2)
        assert 10 < sum(issubclass(type(each), NodePlayer) for each in gc.get_objects()) < 70
    finally:
        gc.enable()


def test_once_loaded_it_opens_imports_and_compiles_nothing():
    program = f"""
import sys
from numba.core import event
from sideman.studio.scene.live import load_live
scene = load_live({str(EXAMPLES / "kitchen.toml")!r})
seen = []
sys.addaudithook(lambda name, what: name in ("open", "import") and seen.append(what[0]))
with event.install_recorder("numba:compiler_lock") as compiled:
    scene.start(0); scene.set_input("energy", 1); scene.beat(4000, 20000.0, 0, 4)
    assert abs(scene.render(0, 200_000)).max() > 0.05
    scene.thin(1); scene.stop(200_000); scene.render(200_000, 100_000)
assert not seen and not compiled.buffer and not scene.active, seen
"""
    subprocess.run([sys.executable, "-c", program], check=True)
