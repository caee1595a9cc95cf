import resource
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from msgspec.structs import replace

from sideman.daemon.faults import Faults
from sideman.daemon.settings import Settings
from sideman.daemon.storage import state
from sideman.daemon.storage.recorder import GigRecorder
from sideman.daemon.storage.state import State
from sideman.drummer.events import Control, Snapshot

HERE = Path(__file__).parent
SONG = Snapshot(playing=True, song="Ballad", part=1, controls={"tempo": 75.0}, learned={"fill": "cc 67"})
RESTING = replace(SONG, playing=False, part=0)


@pytest.fixture
def boot(tmp_path, monkeypatch):
    monkeypatch.setattr(state, "SETTLE_SECONDS", 0)
    return lambda faults=None: State(tmp_path, Settings(), faults or Faults())


@contextmanager
def full_disk():
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (10, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def test_a_kill_resumes_and_a_clean_exit_does_not(boot):
    assert boot().recall() is None
    boot().keep(SONG)
    assert boot().recall() == SONG
    boot().keep(SONG, leaving=True)
    assert boot().recall() == RESTING


def test_after_a_power_cut_it_is_silent_even_if_the_mark_survived(boot, tmp_path, monkeypatch):
    boot().keep(SONG)
    (tmp_path / "boot_id").write_text("another")
    monkeypatch.setattr(state, "BOOT_ID", tmp_path / "boot_id")
    assert boot().recall() == RESTING


def test_a_song_cut_off_long_ago_is_over(boot, monkeypatch):
    boot().keep(SONG)
    monkeypatch.setattr(state, "RESUME_SECONDS", 0)
    assert boot().recall() == RESTING


def test_an_edited_set_list_wins_over_the_old_controls(boot, home):
    boot().keep(SONG, leaving=True)
    (home / "setlist.toml").write_text("[[song]]")
    assert boot().recall() == replace(RESTING, controls={})


def test_turning_a_knob_does_not_wear_the_card(tmp_path, home):
    saving = State(tmp_path, Settings(), Faults())
    saving.keep(RESTING, leaving=True)
    saved = (home / "state/controls.json").read_bytes()
    for tempo in range(80, 90):
        saving.keep(replace(RESTING, controls={"tempo": float(tempo)}))
    assert (home / "state/controls.json").read_bytes() == saved


def test_version_1_opens(boot, home):
    (home / "state").mkdir()
    shutil.copy(HERE.parent / "samples/controls-1.json", home / "state/controls.json")
    assert boot().recall() == Snapshot(song="Ballad", learned={"fill": "cc 67"})


@pytest.mark.parametrize("content", [b"", b'{"format":1,"snap', b'{"format":2}', b"\xff" * 9])
def test_damaged_or_newer_controls_are_set_aside_not_lost(boot, home, content):
    (home / "state").mkdir()
    (home / "state/controls.json").write_bytes(content)
    faults = Faults()
    assert boot(faults).recall() is None and "unreadable" in faults.texts()[0]
    boot().keep(SONG)
    assert content in [path.read_bytes() for path in (home / "state").iterdir()]


def test_a_full_disk_is_said_and_loses_nothing(boot, home):
    faults = Faults()
    saving, gigs = boot(faults), GigRecorder(home / "gigs", 2**20, faults)
    saving.keep(RESTING)
    gigs.begin(0, Settings(), RESTING)
    gigs.record(Control(5, "fill"))
    with full_disk():
        saving.keep(replace(RESTING, song="Encore"))
        gigs.flush()
    assert sorted(text.partition(":")[0] for text in faults.texts()) == [
        "Cannot keep this gig",
        "Cannot save",
    ]
    assert boot().recall() == RESTING
    saving.keep(replace(RESTING, song="Encore"))
    assert boot().recall().song == "Encore" and len(faults.texts()) == 1


def test_200_kills_during_saves_lose_nothing_that_was_saved(home):
    done = subprocess.run(
        [sys.executable, HERE / "killer.py", "200"], capture_output=True, text=True, check=True
    )
    rows = [tuple(map(int, line.split())) for line in done.stdout.splitlines()]
    assert len(rows) == 200 and all(min(controls, gig) >= saved for saved, controls, gig in rows)
    assert [path.name for path in (home / "state").iterdir()] == ["controls.json"]
