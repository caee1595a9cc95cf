"""Previews and trial songs, heard at the engine's MIDI output."""

import numpy as np

from sideman.corpus.drums import GENERAL_MIDI, Drum
from sideman.daemon.faults import Faults
from sideman.daemon.storage.gigs import read_gig
from sideman.daemon.storage.recorder import GigRecorder
from sideman.drummer.events import Snapshot
from sideman.drummer.orders import preview
from sideman.drummer.orders.kinds import (
    PACKED_STROKE,
    TICKS_PER_BEAT,
    LinkTime,
    LoopStrokes,
    Order,
    PlayUnit,
    TrySong,
)
from sideman.drummer.song.songs import Part, Song
from sideman.dsp.sounds import RATE
from tests.support.engine import assets, control, play

LOOKAHEAD = 0.09


def order(seconds, what):
    return Order(round(seconds * RATE), what)


def loop(*strokes):
    packed = (PACKED_STROKE.pack(round((beat + 1) * TICKS_PER_BEAT), drum, 90) for beat, drum in strokes)
    return LoopStrokes(b"".join(packed), beats=2, bpm=120)


def times(heard, drum):
    return (heard.strokes(GENERAL_MIDI[drum]) - LOOKAHEAD).round(3).tolist()


def test_a_bar_is_heard_once_at_its_own_tempo():
    corpus = assets().repertoire.corpus
    heard = play([order(0, PlayUnit(40))], 8, start=False)
    wanted = corpus.strokes_of(40)["position"] * 60 / corpus.measures["bpm"][40]
    assert np.allclose(heard.strokes() - LOOKAHEAD, wanted, atol=0.001)
    assert heard.level_db(0, 1) > -60 and heard.beats == []


def test_a_loop_that_is_edited_keeps_its_place_and_ends_by_itself(monkeypatch):
    monkeypatch.setattr(preview, "LOOP_FRAMES", 2 * RATE)
    edited = loop((0, Drum.KICK), (1.5, Drum.SNARE))
    heard = play([order(0, loop((0, Drum.KICK))), order(1.3, edited)], 6, start=False)
    assert times(heard, Drum.KICK) == [0, 1, 2, 3]
    assert times(heard, Drum.SNARE) == [1.75, 2.75]


def test_a_preview_never_sounds_over_a_song():
    cowbell = loop((0, Drum.COWBELL), (1, Drum.COWBELL))
    heard = play([order(0, cowbell), control(0.7, "play"), order(2, cowbell)], 4, start=False)
    assert times(heard, Drum.COWBELL) == [0, 0.5]
    assert "stop it first" in heard.engine.status().notice


def test_stop_ends_a_loop():
    heard = play([order(0, loop((0, Drum.KICK))), control(1.7, "stop")], 4, start=False)
    assert times(heard, Drum.KICK) == [0, 1] and heard.engine.orders.preview.loop_place is None


def test_a_bad_order_is_only_a_notice():
    for what in (PlayUnit(10**6), loop((0, 200)), LoopStrokes(b"x", 1, 100), TrySong(Song(style="polka"))):
        heard = play([order(0, what)], 1, start=False)
        assert heard.engine.status().notice and not len(heard.strokes())


def test_a_trial_song_is_counted_in_with_what_is_loaded():
    song = Song(name="New", style="Waltz", tempo=180, kit="absent", scene="absent.toml", parts=(Part(),))
    heard = play([order(0, TrySong(song))], 3, start=False)
    status = heard.engine.status()
    assert heard.roles().startswith("ccc ggg")
    assert (status.song, status.style, status.kit, status.part) == ("New", "waltz", "synth", "part 1")


def test_a_kept_gig_holds_every_order_but_link_alone_makes_no_gig(tmp_path):
    orders = [
        Order(10, LinkTime(1.25, 99.5), 7),
        order(1, loop((0, Drum.KICK))),
        order(2, TrySong(Song(name="A"))),
    ]
    recorder = GigRecorder(tmp_path, 2**20, Faults())
    recorder.begin(0, assets().settings, Snapshot())
    for number, each in enumerate(orders):
        recorder.record(each)
        recorder.flush()
        assert len(list(tmp_path.iterdir())) == min(number, 1)
    recorder.close()
    assert read_gig(next(tmp_path.iterdir())).events == orders
