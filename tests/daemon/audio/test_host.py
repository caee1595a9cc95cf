"""The controls that an engine starts with, when the snapshot's song is not in the set list."""

from sideman.daemon.audio.host import without_dropped_song
from sideman.drummer.engine import Engine
from sideman.drummer.orders.kinds import Order, TrySong
from sideman.drummer.song.songs import Song
from tests.support.engine import assets, control, play


def test_a_song_that_was_tried_leaves_its_tempo_and_style_to_no_other():
    trial = Order(0, TrySong(Song(name="New", style="waltz", tempo=180)))
    tried = play([trial, control(0.2, "volume", 0.5), control(0.5, "stop")], 1, start=False)
    engine = Engine(assets())
    fresh = engine.status()
    engine.restore(without_dropped_song(tried.engine.snapshot(), assets()))
    status = engine.status()
    assert (status.tempo, status.style, status.volume) == (fresh.tempo, fresh.style, 0.5)
