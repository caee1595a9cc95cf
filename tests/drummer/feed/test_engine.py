"""The fallback and a new engine both go on with the groove that was chosen by ear."""

import msgspec
import pytest
from msgspec.structs import replace

from sideman.drummer.events import Snapshot
from sideman.drummer.feed.engine import FeedingEngine
from sideman.drummer.feed.rows import GROOVE_STROKE, NEW_GROOVE
from sideman.drummer.song.songs import Song
from sideman.dsp.sounds import RATE
from tests.support.engine import assets, control, play
from tests.support.keyboard_parts import part

SECONDS = 20
SNARES = (37, 38, 40)


def by_ear(texture, bpm):
    """An engine that is in a song, its assets, and the fallback groove that it last sent."""
    loaded = assets(clock="find", tempo=Song().tempo)
    loaded.styleless = set(loaded.songs)
    engine = FeedingEngine(loaded)
    for event in part(texture, bpm, 22)[0]:
        engine.send(event)
    groove = []
    for tenth in range(1, 10 * SECONDS + 1):
        engine.advance(tenth * RATE // 10)
        for row in engine.take_rows()[0]:
            if row[0] == NEW_GROOVE:
                groove = []
            elif row[0] == GROOVE_STROKE and row.slot >= 0:
                groove.append(row)
    return engine, loaded, groove


def test_the_fallback_of_a_slow_twelve_eight_has_its_backbeat_on_two_and_four():
    _, _, groove = by_ear("twelve-eight", 62)
    loudest = max(row.velocity for row in groove if row.note in SNARES)
    backbeats = [row for row in groove if row.note in SNARES and row.velocity > 0.75 * loudest]
    assert {round(row.slot + row.offset_beats) for row in backbeats} == {1, 3}


@pytest.mark.parametrize(("texture", "bpm"), [("shuffle", 112), ("waltz", 126), ("twelve-eight", 62)])
def test_a_new_engine_keeps_the_style_and_metre_that_were_heard(texture, bpm):
    old, loaded, _ = by_ear(texture, bpm)
    new = FeedingEngine(loaded, frame=old.frame)
    new.restore(replace(old.snapshot(), playing=False))
    new.resume(old.place())
    new.advance(old.frame + 2 * RATE)
    assert (new.status().style, new.status().metre) == (old.status().style, old.status().metre)


def restarted(old, loaded):
    """As the main process starts one, from the snapshot in its file."""
    new = FeedingEngine(loaded)
    new.restore(msgspec.json.decode(msgspec.json.encode(old.snapshot()), type=Snapshot))
    return new


@pytest.mark.parametrize(("texture", "bpm"), [("shuffle", 112), ("waltz", 126), ("twelve-eight", 62)])
def test_so_does_a_restart_until_it_finds_that_the_player_has_stopped(texture, bpm):
    old, loaded, _ = by_ear(texture, bpm)
    new = restarted(old, loaded)
    new.advance(RATE)
    assert (new.status().style, new.status().metre) == (old.status().style, old.status().metre)
    new.advance(20 * RATE)
    assert (new.status().listening, new.status().metre) == (True, "4/4")


def test_a_restart_keeps_a_pause_and_half_time():
    old = play([control(0.2, "half-time"), control(0.3, "pause")], 1).engine
    status = restarted(old, assets()).status()
    assert (status.state, status.feel) == ("paused", "half")


def test_a_new_engine_ends_the_song_if_the_player_has_stopped():
    old, loaded, _ = by_ear("rock", 118)
    new = FeedingEngine(loaded, frame=old.frame)
    new.resume(old.place())
    new.advance(old.frame + 12 * RATE)
    assert new.status().listening
