import subprocess
import sys
import time

import numpy as np
import pytest

from sideman.daemon.settings import default_text
from sideman.dsp.midifile import write_midi
from sideman.dsp.sounds import RATE
from tests.daemon.conftest import private  # noqa: F401


@pytest.fixture(autouse=True)
def tape(request, home):
    """An ALSA PCM called `tape` that writes to this file."""
    folder = request.getfixturevalue("private")
    with (folder / "alsa.conf").open("a") as conf:
        conf.write(f'pcm.tape {{ type file; slave.pcm "null"; file "{folder / "tape.raw"}" }}\n')
    (home / "sideman.toml").write_text('audio.priority = 0\nsong.kit = "synth"\nmidi.api = "alsa"')
    return folder / "tape.raw"


def test_a_file_is_played_in_real_time_and_then_it_ends(sideman, tmp_path, tape, caplog):
    caplog.set_level("INFO")
    notes = [(0.25 * step, bytes([0x90, 60, 90])) for step in range(5)]
    write_midi(tmp_path / "part.mid", notes, bpm=240)
    began = time.monotonic()
    assert sideman("run", "--audio", "tape", "--play", tmp_path / "part.mid", "--style", "rock")[0] == 0
    assert time.monotonic() - began > 2.9
    audio = np.abs(np.fromfile(tape, "<i2")[::2] / 32768)
    downbeat = np.argmax(audio > 0.01)
    snare = audio[downbeat + RATE // 4 - 1500 :][:4000].max()
    assert downbeat < 0.15 * RATE and snare > 0.03 and audio[round(2.9 * RATE) :].max() < snare / 10
    assert "no panel" in caplog.text and "no MIDI keyboard" in caplog.text


def test_seconds_ends_it_and_it_is_silent_until_started(sideman, tape):
    assert sideman("run", "--audio", "tape", "--seconds", "0.3")[0] == 0
    audio = np.fromfile(tape, "<i2")
    assert len(audio) > 0.25 * RATE * 2 and not audio.any()


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (["--audio", "Scarlett"], "no sound card: looked for `Scarlett`"),
        ([], "cards here: none"),
        (["--corpus", "absent"], "absent: no such folder"),
        (["--config", "absent.toml"], "absent.toml: no such file"),
        (["--play", "absent.mid"], "absent.mid"),
        (["--bpm", "0"], "--bpm: '0' is not a number from 20 to 400"),
        (["--meter", "x"], "--meter"),
        (["--tempo", "120"], "--tempo: unknown value"),
        (["--reactivity", "nan"], "--reactivity"),
        (["--style", "polka-dot"], "polka-dot"),
        (["--seconds", "-1"], "--seconds"),
    ],
)
def test_bad_input_is_one_line(sideman, words, complaint):
    code, out, err = sideman("run", *words)
    assert (code, out, err.count("\n")) == (1, "", 1) and complaint in err


def test_check_needs_no_card_and_names_a_mistake(sideman, home):
    code, out, _ = sideman("run", "--check")
    assert code == 0 and out.startswith("Ready to play. bars: ")
    (home / "setlist.toml").write_text("[[song]]\nstlye = 'rock'")
    code, _, err = sideman("run", "--check")
    assert code == 1 and "setlist.toml, line 2" in err


def test_print_config(sideman):
    assert sideman("run", "--print-config") == (0, default_text(), "")


def test_ctl_lists_the_controls_and_says_when_nothing_runs(sideman):
    assert "CC 112" in sideman("ctl", "--list")[1]
    code, _, err = sideman("ctl")
    assert code == 1 and "not running" in err


def test_nothing_heavy_is_imported_on_the_way_to_playing():
    script = (
        "import sys; from sideman.cli.main import run\n"
        "assert not run(['run', '--audio', 'null', '--seconds', '.1'])\n"
        "print(*{name.partition('.')[0] for name in sys.modules}, *sys.modules)"
    )
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert {"sideman.daemon.player.loop", "sideman.drummer.answers.responder"} <= set(loaded.split())
    assert not {
        "scipy.linalg",
        "scipy.signal",
        "matplotlib",
        "pywt",
        "rich",
        "sideman.corpus.building",
    } & set(loaded.split())


@pytest.mark.parametrize("words", [["--check", "--audio"], ["--audio", "--check", "x"], ["--check", "extra"]])
def test_the_quick_reading_of_plain_options_leaves_mistakes_to_the_usual_one(sideman, words):
    code, _, err = sideman("run", *words)
    assert code == 2 and err.count("\n") == 1
