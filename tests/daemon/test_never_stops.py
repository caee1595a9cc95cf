"""`sideman run`, recorded while its processes are frozen and killed."""

import os
import signal

import numpy as np
import pytest

from sideman.dsp.sounds import RATE
from tests.support import one_bar
from tests.support.jack_recorder import Recorder
from tests.support.jack_rig import Box, Keyboard, until

BPM = 150
EIGHTH_FRAMES = RATE * 30 // BPM


@pytest.fixture
def stage(jack, home):
    """With a long buffer, as the machine that runs the tests may itself stall."""
    one_bar.save_one_bar(home)
    (home / "sideman.toml").write_text(one_bar.SETTINGS + 'midi.api = "jack"\naudio.periods = 16\n')
    with Box("--audio", "rig", "--bpm", str(BPM)) as box:
        yield box


def assert_every_stroke_is_on_the_grid(audio, least):
    attacks = one_bar.attacks_of(audio)
    attacks = attacks[attacks < len(audio) - RATE // 10]
    assert len(attacks) >= least
    assert np.abs(attacks - attacks[0] - EIGHTH_FRAMES * np.arange(len(attacks))).max() < RATE // 1000
    assert (one_bar.BAR_PATTERN * len(attacks)).startswith(one_bar.pattern_of(audio, attacks))


def test_every_stroke_is_heard_while_the_engine_is_frozen_for_3_seconds_and_then_killed(stage, jack):
    with Keyboard() as piano, Recorder("Tape") as tape:
        until(lambda: stage.status()["midi_inputs"])
        engine = stage.set("play")["engine_pid"]
        tape.wait(RATE)
        os.kill(engine, signal.SIGSTOP)
        tape.wait(3 * RATE)
        os.kill(engine, signal.SIGCONT)
        tape.wait(RATE)
        assert stage.status()["engine_pid"] == engine and stage.status()["fallback_beats"] >= 6
        os.kill(engine, signal.SIGKILL)
        tape.wait(2 * RATE)
        piano.send(0x90, 60, 80)
        found = until(lambda: (status := stage.status())["notes_heard"] and status)
    assert found["engine_pid"] != engine and found["state"] == "playing" and found["bar"] >= 5
    assert_every_stroke_is_on_the_grid(tape.audio(), least=33)


def test_a_midi_pedal_stops_the_drums_while_the_engine_is_frozen(stage):
    with Keyboard("Pedal") as pedal, Recorder("Tape") as tape:
        until(lambda: stage.status()["midi_inputs"])
        engine = stage.set("play")["engine_pid"]
        tape.wait(RATE // 2)
        os.kill(engine, signal.SIGSTOP)
        tape.wait(RATE)
        pedal.send(0xB0, 9, 127)
        pressed = tape.frames
        tape.wait(2 * RATE)
    audio = tape.audio()
    assert audio[pressed - RATE // 2 : pressed].any() and not audio[pressed + RATE :].any()


def test_sound_comes_back_on_the_grid_when_the_player_process_dies(private, home):
    """On a card that is a file, as JACK stalls when a client dies. `bench/takeover.py` times the gap."""

    def tape():
        frames = np.fromfile(private / "tape.raw", np.int16)[::2]
        return frames.astype(np.float32) / 2**15

    one_bar.save_one_bar(home)
    (home / "sideman.toml").write_text(one_bar.SETTINGS + 'midi.api = "none"\naudio.periods = 16\n')
    with Box("--audio", "tape", "--bpm", str(BPM)) as box:
        player = box.set("play")["player_pid"]
        until(lambda: tape().any())
        os.kill(player, signal.SIGKILL)
        until(lambda: box.status()["player_pid"] != player)  # the new process has begun the file again
        until(lambda: len(tape()) > 3 * RATE, 30, 0.1)
        assert box.status()["state"] == "playing"
    audio = tape()[RATE // 2 :]
    attacks = one_bar.attacks_of(audio)
    attacks = attacks[(attacks > RATE // 10) & (attacks < len(audio) - RATE // 10)]
    assert len(attacks) >= 10 and np.abs(np.diff(attacks) - EIGHTH_FRAMES).max() < RATE // 1000
    assert one_bar.pattern_of(audio, attacks) in one_bar.BAR_PATTERN * len(attacks)
