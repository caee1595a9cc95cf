import shutil

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sideman.base.errors import SidemanError
from sideman.studio.scene.live import load_live
from sideman.studio.scene.offline import load_scene, render_scene
from sideman.studio.scene.schema import RANGES
from tests.studio.found import SAMPLES

GOOD = (SAMPLES / "scene-1.toml").read_text(encoding="utf-8")


@pytest.fixture
def path(tmp_path):
    shutil.copytree(SAMPLES, tmp_path, dirs_exist_ok=True)
    return tmp_path / "bad.toml"


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("format = 1", "format = 2\nnovelty = 1", "line 2: format: this is a format 2 scene; update"),
        (
            "stretch = 10",
            "strech = 10",
            "line 9: sounds.bell.strech: unknown key 'strech'; did you mean stretch",
        ),
        ("stretch = 10", "stretch = inf", "line 9: sounds.bell.stretch: inf is outside 0.01 to 100"),
        ("stretch = 10", 'stretch = "long"', "line 9: sounds.bell.stretch: expected a number"),
        ('"major"', '"mayor"', "line 10: sounds.bell.scale: unknown scale 'mayor'; did you mean major"),
        ('"D"', '"H"', "line 11: sounds.bell.key: unknown key 'H'"),
        ('kind = "hit"', "", "line 13: sounds.tick: needs the key `kind`"),
        ('kind = "hit"', 'kind = "tone"', "line 14: sounds.tick.kind: is tone, but .* holds a hit"),
        ("hit-1.npz", "gone.wav", "line 15: sounds.tick.file: .*gone.wav: no such file"),
        ("hit-1.npz", "x" * 300, "line 15: sounds.tick.file: "),
        (
            'play = "tick"\n',
            'play = "tock"\n',
            "line 19: sounds.ticks.play: no sound is called 'tock'; did you",
        ),
        ("[1, 50.5]", "[1, 5000]", "line 20: sounds.ticks.density: 5000 is outside 0.001 to 1000"),
        ("[[0, 5]", "[[2, 5]", "line 20: sounds.ticks.density: the times of a curve must not go backwards"),
        ("likelihood = 3", "likelihood = -3", r"line 26: sounds.both.items\[1\].likelihood: -3 is outside"),
        ('"energy"', '"cc128"', "line 31: sounds.bar.gain_db: unknown input 'cc128'"),
        (", range = [-20, 0]", "", "line 31: sounds.bar.gain_db: needs either a `curve`"),
        ('unit = "beats"', "repeat_every = 1", r"line 32: sounds.bar.events\[2\].at: must come before"),
        ("[sounds.both]", "[sounds.Tick]", "sounds.Tick: another sound has the same name"),
        ("[sounds.both]", "[sounds.both", r"line 23: .*write: \[sounds.both\]"),
    ],
)
def test_a_bad_scene_names_its_place_and_cause(path, old, new, cause):
    path.write_text(GOOD.replace(old, new), encoding="utf-8")
    with pytest.raises(SidemanError, match=rf"bad\.toml.*{cause}"):
        load_live(path)


def test_a_scene_as_windows_saves_it_plays_the_same(path):
    text = GOOD.replace("\n", "\r\n").replace('"hit-1.npz"', r"'.\HIT-1.NPZ'").replace('"loop"', '"Loop"')
    path.write_bytes(text.replace('play = "tick"', 'Play = "Tick"').encode("utf-16"))
    assert np.array_equal(render_scene(path), render_scene(SAMPLES / "scene-1.toml"))


def test_with_no_play_the_sounds_that_nothing_holds_are_played(path):
    path.write_text(GOOD.replace('play = ["bar"]', ""), encoding="utf-8")
    assert np.array_equal(render_scene(path), render_scene(SAMPLES / "scene-1.toml"))


_NUMBERS = st.sampled_from([-1e9, -96, -1, 0, 0.001, 0.01, 0.5, 1, 40, 96, 1000, float("inf")])
_VALUES = _NUMBERS | st.lists(st.tuples(st.sampled_from([0, 0.01, 0.05]), _NUMBERS).map(list), max_size=3)
_KEYS = st.dictionaries(st.sampled_from([*RANGES, "length", "unit"]), _VALUES, max_size=1)


@given(_KEYS, _KEYS, st.sampled_from(["ping", "a440", "it"]), st.sampled_from(["loop", "bag", "timeline"]))
def test_any_values_give_finite_sound_or_one_line(scene_of, outer, top, name, kind):
    holds = {
        "loop": {"play": name},
        "bag": {"items": [{"play": name}]},
        "timeline": {"events": [{"play": name}]},
    }
    try:
        scene = load_scene(scene_of(kind=kind, top=top, **holds[kind], **outer))
    except SidemanError as error:
        assert any(key in str(error) for key in (*outer, *top))
    else:
        scene.start(0)
        assert np.abs(scene.render(0, 4800)).max() < 1


@given(st.data())
def test_the_ends_of_every_range_can_be_played(scene_of, data):
    def ends(*names):
        return {
            name: [[0, data.draw(pick := st.sampled_from(RANGES[name]))], [0.05, data.draw(pick)]]
            for name in names
        }

    loop = ends(
        "gain_db",
        "pan",
        "pitch",
        "stretch",
        "reverb",
        "density",
        "periodicity",
        "random_pitch",
        "random_stretch",
    )
    items = [{"play": "ping"}, {"play": "a440"}, {"play": "tick"}]
    scene = load_scene(
        scene_of(kind="bag", items=items, top=ends("reverb_seconds", "reverb_damping"), **loop)
    )
    scene.start(0)
    assert np.abs(scene.render(0, 4800)).max() < 1
