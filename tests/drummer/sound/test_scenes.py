"""Scenes through the whole engine. The scene's sound is what is heard less what the drums alone give."""

import copy

import numpy as np
import pytest
from msgspec.structs import replace

from sideman.drummer.engine import Engine
from sideman.drummer.setup.assets import load_assets
from sideman.dsp.audiofile import write_audio
from sideman.dsp.sounds import RATE
from sideman.studio.scene.live import load_live
from tests.studio.found import level_db, noise, sine
from tests.support import engine as playing

SOUNDS = {
    "ticks": """
        [sounds]
        tick = { kind = "hit", file = "tick.wav" }
        [sounds.bar]
        kind = "timeline"
        unit = "beats"
        repeat_every = 4
        events = [{ play = "tick", gain_db = 6 }, { play = "tick", at = 1.5 }, { play = "tick", at = 3 }]
    """,
    "energy": """
        [sounds]
        tick = { kind = "hit", file = "tick.wav" }
        rain = { kind = "loop", play = "tick", density = { input = "energy", range = [2, 200] } }
    """,
    "wheel": """
        [sounds.hiss]
        kind = "background"
        file = "hiss.wav"
        gain_db = { input = "cc21", range = [-30, 0], rest = 0 }
    """,
    "crowd": """
        [sounds]
        hiss = { kind = "background", file = "hiss.wav" }
        ping = { kind = "hit", file = "ping.wav" }
        pings = { kind = "loop", play = "ping", density = 300, random_pitch = 5, gain_db = -12 }
    """,
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("gig")
    for name, audio in (
        ("tick", [0.01]),
        ("hiss", noise(0.5, 0.01)),
        ("ping", sine(900, 0.3, amplitude=0.02)),
    ):
        write_audio(folder / f"{name}.wav", np.float32(audio), subtype="FLOAT")
    return folder


@pytest.fixture
def with_scene(folder):
    def make(name, when="both", **song):
        path = folder / f"{name}.toml"
        path.write_text(f'when = "{when}"\nfade_seconds = 0.1\n{SOUNDS[name]}')
        assets = playing.assets(scene=str(path), **song)
        assets.scenes = {str(path): load_live(path)}
        return assets

    return make


def scene_in(assets, events, seconds, **options):
    """What was heard, and the scene's part of it on the left."""
    bare = copy.copy(assets)
    bare.scenes = {}
    heard, drums = (playing.play(events, seconds, on=each, **options) for each in (assets, bare))
    assert heard.midi == drums.midi and not heard.engine.notice
    return heard, (heard.audio - drums.audio)[:, 0]


def ticks(scene):
    return np.flatnonzero(np.abs(scene) > 1e-3) / RATE


def span(scene, start, end):
    return scene[round(start * RATE) : round(end * RATE)]


def test_a_song_in_the_set_list_names_a_scene_that_keeps_the_drummers_bars_as_the_tempo_changes(folder):
    (folder / "bars.toml").write_text('when = "song"\n' + SOUNDS["ticks"])
    (folder / "set.toml").write_text('[[song]]\nname = "Rain"\ntempo = 151\nscene = "bars.toml"\n')
    drummer = replace(playing.SETTINGS.drummer, setlist=str(folder / "set.toml"))
    heard, scene = scene_in(
        load_assets(replace(playing.SETTINGS, drummer=drummer)), [playing.control(1.7, "tempo", 131)], 5
    )
    assert (heard.beats[0].bpm, heard.beats[-1].bpm) == pytest.approx((151, 131))
    offsets = {1: 0, 2: 0.5, 4: 0}
    due = [beat.time + offsets[beat.beat] * 60 / beat.bpm for beat in heard.beats if beat.beat in offsets]
    assert ticks(scene) == pytest.approx([time for time in due if time < 5], abs=1e-4)
    accents = np.flatnonzero(scene > 0.75 * scene.max()) / RATE
    assert accents == pytest.approx([beat.time for beat in heard.beats if beat.beat == 1], abs=1e-4)


@pytest.mark.parametrize(
    ("when", "expected"),
    [("song", [False, True, False]), ("between", [True, False, True]), ("both", [True, True, True])],
)
def test_it_plays_under_the_song_between_songs_or_both(with_scene, when, expected):
    events = [playing.control(0.5, "play"), playing.control(1.5, "stop")]
    _, scene = scene_in(with_scene("wheel", when), events, 2.5, start=False)
    assert [level_db(span(scene, at, at + 0.4)) > -90 for at in (0, 1, 2)] == expected


def test_a_scene_that_ran_between_songs_falls_in_with_the_first_bar(with_scene):
    heard, scene = scene_in(with_scene("ticks"), [playing.control(1.13, "play")], 5, start=False)
    first = heard.beats[0].time
    assert ticks(span(scene, 0, 1.1)).size
    assert ticks(span(scene, first - 0.001, 5)) == pytest.approx([0, 0.75, 1.5, 2, 2.75, 3.5], abs=0.002)


def test_the_players_energy_drives_it(with_scene):
    _, scene = scene_in(with_scene("energy"), playing.eighths(0, 4, 25) + playing.eighths(4, 8, 125), 8)
    assert len(ticks(span(scene, 6, 8))) > 4 * len(ticks(span(scene, 2, 4))) > 0


@pytest.mark.parametrize("start", [True, False])
def test_a_cc_drives_it_in_a_song_and_out(with_scene, start):
    _, scene = scene_in(with_scene("wheel"), [playing.midi(0.5, 0xB0, 21, 127)], 1.5, start=start)
    assert level_db(span(scene, 1.1, 1.5)) - level_db(span(scene, 0, 0.4)) == pytest.approx(30, abs=2)


def test_it_thins_out_to_nothing_and_grows_back_with_the_drums_untouched(with_scene):
    assets = with_scene("crowd")
    (scene,) = assets.scenes.values()
    engines = Engine(assets), Engine(playing.assets())
    voices, levels = [], []
    for engine in engines:
        engine.send(playing.control(0, "play"))
    for amount in (0, 0.75, 1, 0):
        engines[0].thin_scene(amount)
        both, drums = (engine.process(RATE // 2) for engine in engines)
        assert both.midi == drums.midi and level_db(drums.audio) > -50
        voices.append(scene.voices)
        levels.append(level_db((both.audio - drums.audio)[2400:]))
    assert voices == pytest.approx([32, 8, 0, 32], abs=1)
    assert levels[2] == -200 and levels[1] < min(levels[0], levels[3]) - 2


def test_a_scene_that_fails_is_dropped_and_the_drums_go_on(with_scene):
    assets = with_scene("crowd")
    (scene,) = assets.scenes.values()
    scene.beat = lambda *_: 1 / 0
    heard, drums = playing.play([], 2, on=assets), playing.play([], 2)
    assert "crowd.toml failed and is off" in heard.engine.notice
    assert np.array_equal(heard.audio[4800:], drums.audio[4800:])
