from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sideman.base.errors import SidemanError
from sideman.daemon.faults import Faults
from sideman.daemon.settings import Settings, parse_settings
from sideman.daemon.storage.gigs import read_gig
from sideman.daemon.storage.recorder import GigRecorder
from sideman.drummer.events import Control, Midi, Onset, Snapshot
from sideman.dsp.sounds import RATE

SAMPLE = Path(__file__).parents[1] / "samples/version-1.gig"
EVENTS = [
    Control(0, "play", None, 1024),
    Midi(48000, b"\x90\x3c\x64", 900),
    Onset(50000, 52, 90, 2000),
    Control(60000, "style", "funk", 1024),
]


def test_version_1_opens():
    gig = read_gig(SAMPLE)
    assert gig.format == 1 and len(gig) == 4
    assert (gig.settings.song.tempo, gig.snapshot.controls, gig.events) == (96, {"volume": 0.5}, EVENTS)
    assert gig.frames == 96001


def test_where_answers_go_is_kept_under_its_version_1_key(tmp_path):
    recorder = GigRecorder(tmp_path, 2**20, Faults())
    recorder.begin(0, parse_settings("drummer.answers = 'midi'", tmp_path / "a.toml"), Snapshot())
    recorder.record(EVENTS[0])
    recorder.flush()
    recorder.close()
    [path] = tmp_path.iterdir()
    assert b'"replies":"midi"' in path.read_bytes()
    assert read_gig(path).settings.drummer.answers == "midi"


def test_a_replay_gives_the_samples_that_were_played(simulate, assets, home):
    from sideman.drummer.engine import Engine

    box = simulate(snapshot=Snapshot(controls={"reactivity": 1.0}))
    box.run(0.3)
    box.host.inbox.control("play")
    for step in range(24):
        now = box.clock.monotonic()
        box.host.inbox.midi([(now, "piano", [0x90, 48 + step, 30 + 4 * step])], now)
        box.run(0.21)
    box.gigs.flush()
    gig = read_gig(*(home / "gigs").iterdir())
    engine = Engine(assets)
    engine.restore(gig.snapshot)
    for event in gig.events:
        engine.send(event)
    replayed = engine.process(5 * RATE).audio
    assert (
        gig.frames > 5 * RATE and replayed.any() and np.array_equal(replayed, box.tape[768 : 768 + 5 * RATE])
    )


@pytest.mark.parametrize("padding", [b"", b"\0" * 300])
def test_a_file_cut_off_anywhere_gives_the_events_before_the_cut(tmp_path, padding):
    whole = SAMPLE.read_bytes()
    for length in range(whole.index(b"\n"), len(whole)):
        (tmp_path / "cut.gig").write_bytes(whole[:length] + padding)
        events = read_gig(tmp_path / "cut.gig").events
        assert events == EVENTS[: len(events)] and len(events) >= min(whole[:length].count(b"\n") - 1, 4)


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        (b'gig","format":1', b'gig","format":3', "format 3, newer"),
        (b"sideman gig", b"other", "is not a recorded gig"),
        (b"903c64", b"90ff", "line 3: is not an event"),
        (b'"play",null', b'"play",3', "line 2: is not an event"),
        (b'"style","funk"', b'"volume",1e9', "line 5: is not an event"),
    ],
)
def test_a_wrong_file_is_refused(tmp_path, old, new, complaint):
    (tmp_path / "a.gig").write_bytes(SAMPLE.read_bytes().replace(old, new))
    with pytest.raises(SidemanError, match=complaint):
        read_gig(tmp_path / "a.gig")


@given(st.integers(0, len(SAMPLE.read_bytes())), st.binary(min_size=1, max_size=4))
def test_damage_is_read_or_refused(tmp_path, at, junk):
    whole = SAMPLE.read_bytes()
    (tmp_path / "a.gig").write_bytes(whole[:at] + junk + whole[at + len(junk) :])
    try:
        assert len(read_gig(tmp_path / "a.gig").events) <= len(EVENTS)
    except SidemanError as error:
        assert "a.gig" in str(error)


def test_the_folder_is_bounded_and_only_our_oldest_files_go(tmp_path):
    (tmp_path / "keep this.gig").write_text("mine")
    recorder = GigRecorder(tmp_path, 100_000, Faults())
    recorder.begin(0, Settings(), Snapshot())
    for frame in range(0, 20_000 * 480, 480):
        recorder.record(Midi(frame, b"\x90\x3c\x64"))
        recorder.advance(frame, Snapshot(playing=True))
        if frame % 9600 == 0:
            recorder.flush()
    recorder.close()
    ours = sorted(tmp_path.glob("0*.gig"))
    assert (
        50_000 < sum(path.stat().st_size for path in ours) < 101_000 and (tmp_path / "keep this.gig").exists()
    )
    assert int(ours[0].name[:6]) > 10 and read_gig(ours[-1]).snapshot.playing


def test_an_idle_box_writes_nothing_and_a_break_begins_a_new_file(tmp_path):
    recorder = GigRecorder(tmp_path, 2**20, Faults())
    recorder.begin(0, Settings(), Snapshot())
    for second in range(1000):
        recorder.record(Midi(second * RATE, b"\x90\x3c\x64" if second in (300, 330, 700) else b"\xf8"))
        recorder.advance(second * RATE, Snapshot())
        recorder.flush()
    recorder.close()
    gigs = [read_gig(path) for path in sorted(tmp_path.iterdir())]
    assert [sum(len(event.data) == 3 for event in gig.events) for gig in gigs] == [2, 1]
    assert all(gig.frames < 110 * RATE for gig in gigs)
