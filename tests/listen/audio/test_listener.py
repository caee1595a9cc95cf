from pathlib import Path

import numpy as np
import pytest
import soundfile
import soxr

from sideman import api
from sideman.dsp.audiofile import read_audio
from sideman.dsp.sounds import RATE
from sideman.listen.audio.listener import LATENCY_FRAMES, AudioListener

TUNE = [40, 52, 59, 64, 64, 45, 69, 76, 57, 84, 48, 55]
STEP = 14_321
HARMONICS = Path("/usr/share/sonic-pi/samples/guit_harmonics.flac")


def plucks(pitches, gains=None):
    """A string plucked every STEP frames from STEP on, each note ringing under the next."""
    sound, t = np.zeros(STEP * (len(pitches) + 1) + RATE, np.float32), np.arange(RATE) / RATE
    for i, pitch in enumerate(pitches):
        hertz = 440 * 2 ** ((pitch - 69) / 12)
        note = sum(np.sin(2 * np.pi * k * hertz * t + k) / k * np.exp(-t * (6 + k)) for k in range(1, 9))
        sound[STEP * (i + 1) :][:RATE] += (gains[i] if gains else 0.2) * note * (1 - t)
    return sound


def buzz(frames, hertz, level_db):
    t = np.arange(frames) / RATE
    sound = sum(np.sin(2 * np.pi * hertz * k * t) / k for k in range(1, 20))
    return (sound / sound.std() * 10 ** (level_db / 20)).astype(np.float32)


@pytest.fixture(scope="module")
def tune():
    return plucks(TUNE)


def assert_on_time(onsets, count, within_s=0.005):
    assert [onset.frame for onset in onsets] == pytest.approx(
        STEP * np.arange(1, count + 1), abs=within_s * RATE
    )


def test_hears_each_note_at_its_time_and_pitch(tune):
    onsets = AudioListener().feed(tune)
    assert_on_time(onsets, len(TUNE))
    assert [onset.pitch for onset in onsets] == pytest.approx(TUNE, abs=1)


@pytest.mark.parametrize("size", [37, 256, 1000, 50_000])
def test_block_size_changes_nothing_and_no_report_is_late(tune, size):
    listener, onsets = AudioListener(), []
    for start in range(0, len(tune), size):
        for onset in listener.feed(tune[start : start + size]):
            assert start <= onset.frame + LATENCY_FRAMES
            onsets.append(onset)
    assert onsets == AudioListener().feed(tune)


def test_input_gain_changes_nothing(tune):
    loud, quiet = AudioListener().feed(tune), AudioListener().feed(tune / 16)
    assert quiet == loud
    assert all(60 < onset.velocity < 100 for onset in loud)


def test_a_quiet_passage_after_a_loud_one_stays_quiet():
    onsets = AudioListener().feed(plucks([52, 59, 64, 55] * 30, [0.3] * 20 + [0.06] * 100))
    assert len(onsets) == 120
    assert max(onset.velocity for onset in onsets[22:]) < 0.6 * min(onset.velocity for onset in onsets[:20])


def test_a_loud_passage_after_a_quiet_one_is_loud():
    onsets = AudioListener().feed(plucks([52, 59, 64, 55] * 15, [0.03] * 20 + [0.3] * 40))
    assert min(onset.velocity for onset in onsets[20:]) > max(onset.velocity for onset in onsets[:20]) + 10


def test_the_gate_is_a_setting(tune):
    assert AudioListener().feed(tune / 200) == []
    assert_on_time(AudioListener(gate_db=-75).feed(tune / 200), len(TUNE))


@pytest.mark.parametrize("hertz", [50, 60])
def test_mains_buzz_above_the_gate_is_no_note_and_hides_none(tune, hertz):
    assert_on_time(AudioListener().feed(tune + buzz(len(tune), hertz, -36)), len(TUNE))


def test_hiss_above_the_gate_is_no_note():
    assert AudioListener().feed(np.random.default_rng(0).normal(0, 0.01, 20 * RATE).astype(np.float32)) == []


def test_a_sung_note_with_vibrato_is_one_onset():
    t = np.arange(3 * RATE) / RATE
    phase = 2 * np.pi * np.cumsum(220 * 2 ** (0.6 / 12 * np.sin(2 * np.pi * 5.5 * t))) / RATE
    note = sum(np.sin(k * phase) / k for k in range(1, 12)) * np.minimum(t / 0.04, 1) * 0.1
    onsets = AudioListener().feed(np.concatenate([np.zeros(STEP), note]).astype(np.float32))
    assert_on_time(onsets, 1, within_s=0.02)
    assert onsets[0].pitch == 57


def test_in_busy_playing_a_masked_note_is_heard_that_would_not_be_at_first():
    def is_heard(place, gain):
        gains = [0.2] * 14
        gains[place] = gain
        onsets = AudioListener().feed(plucks([52] * 14, gains))
        return any(abs(onset.frame - STEP * (place + 1)) < 1000 for onset in onsets)

    gains = np.geomspace(0.019, 0.025, 10)
    assert sum(is_heard(11, gain) for gain in gains) > sum(is_heard(2, gain) for gain in gains)


def test_a_note_on_the_first_frame_is_heard(tune):
    assert AudioListener().feed(tune[STEP:])[0].frame < 100


def test_broken_samples_do_not_deafen_it(tune):
    broken = tune.copy()
    broken[100:103] = np.nan, np.inf, 1e30
    listener = AudioListener()
    assert listener.feed(broken[:0]) == []
    assert listener.feed(broken) == AudioListener().feed(tune)


@pytest.mark.parametrize(("name", "rate", "bpm"), [("take.wav", RATE, 96), ("Take.FLAC", 44_100, None)])
def test_the_drummer_follows_a_recording_that_speeds_up(tmp_path, name, rate, bpm):
    eighths = np.cumsum([0, *(30 / np.linspace(96, 104, 79))])
    notes = [plucks([pitch])[STEP:][:RATE] for pitch in (40, 59, 64, 67)]
    sound = np.zeros(round((eighths[-1] + 1) * RATE), np.float32)
    for i, time_s in enumerate(eighths):
        sound[round(time_s * RATE) :][:RATE] += notes[i % 4]
    soundfile.write(tmp_path / name, np.outer(soxr.resample(sound, RATE, rate), [0, 1]), rate)
    beats = api.render(tmp_path / name, kit="synth", bpm=bpm, meter=4, tempo="follow").beats
    assert [beat.time for beat in beats[:40]] == pytest.approx(eighths[::2], abs=0.07)


@pytest.mark.skipif(not HARMONICS.exists(), reason="sonic-pi-samples is not installed")
def test_a_real_guitar():
    onsets = AudioListener().feed(read_audio(HARMONICS, mono=True)[0])
    assert [onset.pitch for onset in onsets] == [83, 76, 71, 76, 71, 76, 83]
