from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sideman.base.errors import SidemanError
from tests.support.engine import assets, control, eighths, play

EXAMPLES = Path(__file__).parents[3] / "examples/personalities"
SOFT_LOUD = eighths(0, 8, 40) + eighths(8, 16, 110)
LOUD = (
    "[[constraint]]\nname='loud'\nkind='distance'\ncolumn='energy'\ntarget=1.0\ngroup='fixed'\nweight=5000\n"
)


@pytest.fixture
def perform(tmp_path):
    def call(text, events=(), seconds=16, **song):
        (tmp_path / "mine.toml").write_text(text)
        on = assets(personality="mine", fills=False, **song)
        on.load_personality(str(tmp_path / "mine.toml"))
        heard = play(events, seconds, on=on)
        assert not heard.engine.status().notice
        return heard

    return call


def controller(text):
    return f"extends='default'\n{LOUD}[[controller]]\nname='it'\n{text}"


def test_the_shipped_ones_differ():
    heard = {
        n: play(SOFT_LOUD, 16, personality=n, reactivity=1.0)
        for n in ("default", "steady", "busy", "contrary")
    }
    swell = {name: each.level_db(10, 14) - each.level_db(2, 6) for name, each in heard.items()}
    strokes = {name: len(each.strokes()) for name, each in heard.items()}
    assert swell["default"] > swell["steady"] + 2 > 2 and swell["contrary"] < -6
    assert (
        strokes["busy"] > strokes["default"] > strokes["steady"] and strokes["busy"] > 1.3 * strokes["steady"]
    )


def test_a_one_shot_acts_at_once(perform):
    heard = perform(controller("kind='one-shot'\ndo={add=['loud'], domain={kind='variation'}}"), seconds=2)
    corpus = assets().repertoire.corpus
    assert heard.chosen().min() > 0.9
    assert {corpus.kinds[corpus.ids.index(beat.unit)] for beat in heard.beats} == {"variation"}


def test_a_scheduled_controller_waits_for_its_time(perform):
    text = controller("kind='scheduled'\nat=4\ndo={add=['loud']}\n")
    text += "[[controller]]\nname='off'\nkind='scheduled'\nby='bar'\nat=5\ndo={targets={loud=0.0}}"
    energy = perform(text, seconds=10, reactivity=0.0).chosen()
    assert energy[:8].max() < 0.7 and energy[8:16].min() > 0.9 and energy[16:].max() < 0.1


def test_a_ramp_pulls_harder_and_harder(perform):
    energy = perform(controller("kind='ramp'\nconstraint='loud'\nstart=2\nend=16\nweights=[0, 60]")).chosen()
    assert energy[:4].mean() + 0.1 < energy[8:12].mean() < energy[28:].mean() - 0.05


def test_a_detector_sees_the_player_and_undoes(perform):
    text = controller("kind='detector'\nsignal='rest'\nabove=2\ndo={add=['loud']}\nundo={remove=['loud']}")
    energy = perform(text, eighths(0, 4, 50) + eighths(8, 16, 50)).chosen()
    assert energy[4:8].max() < 0.5 and energy[11:16].min() > 0.9 and energy[28:].max() < 0.5


def test_a_detector_sees_the_solver_and_can_stop(perform):
    heard = perform(
        "extends='default'\n[[controller]]\nname='it'\nkind='detector'\nsignal='chosen.energy'\nabove=0.8\ndo={stop=true}",
        SOFT_LOUD,
    )
    assert heard.chosen()[-1] > 0.8 > heard.chosen()[:-1].max() and heard.engine.status().state == "stopped"


def test_a_capture_can_be_event_driven_through_a_curve(perform):
    text = controller(
        "kind='capture'\nsignal='energy'\nconstraint='loud'\nabove=0.6\ncurve=[[0.6, 0.7], [0.7, 0.6]]"
    )
    energy = perform(text, SOFT_LOUD, reactivity=1.0).chosen()
    assert energy[4:16].max() < 0.35 and np.abs(energy[20:] - 0.6).max() < 0.04


def played_bars(perform, example, **song):
    corpus = assets().repertoire.corpus
    source = corpus.sources[np.argmax(corpus.measures["bar"] * (corpus.measures["beats"] == 4))]
    length = corpus.sources.count(source)
    text = f"extends = '{EXAMPLES / example}'\ndomain = {{ source = '{source}' }}"
    heard = perform(text, seconds=length + 2, tempo=240.0, **song)
    units = [corpus.ids.index(beat.unit) for beat in heard.beats]
    assert units == np.repeat(units[::4], 4)[: len(units)].tolist(), "bars are played whole"
    return corpus.measures[units[::4]][:length], length, heard.engine.status().state


def test_three_controllers_make_a_song_player(perform):
    bars, length, state = played_bars(perform, "song-player.toml")
    assert bars["bar"].tolist() == list(range(length)) and state == "stopped"


def test_a_ramp_skips_to_the_end(perform):
    bars, length, state = played_bars(perform, "skip-to-the-end.toml")
    steps = np.diff(bars["bar"])
    assert (steps[:8] == 1).all() and steps.min() >= 1 and steps.max() > 1
    assert bars["bar"][-1] == length - 1 > len(bars) and state == "stopped"


def test_time_order_against_energy_order(perform):
    by_time, mixed, by_energy = (
        played_bars(perform, "time-or-energy.toml", reactivity=r)[0] for r in (0.0, 0.7, 1.0)
    )
    assert (np.diff(by_time["bar"]) == 1).all() and (np.diff(by_energy["energy"]) > 0).mean() > 0.9
    assert (np.diff(by_energy["bar"]) == 1).mean() < (np.diff(mixed["bar"]) == 1).mean() < 1


def test_a_personality_changes_while_playing():
    energy = play([*eighths(0, 16, 110), control(8, "personality", "Contrary")], 16).chosen()
    assert energy[8:16].min() > 0.75 and energy[24:].max() < 0.3


def test_an_edit_is_heard():
    on = assets(reactivity=1.0)
    on.edit_personality("default", "hear-energy.invert = true")
    assert play(eighths(0, 4, 110), 4, on=on).chosen()[4:].max() < 0.3


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (LOUD.replace("'energy'", "'enrgy'"), ["line 1", "did you mean energy"]),
        (LOUD + "when='never'", ["line 8", "when"]),
        (LOUD + LOUD, ["line 9", "used twice"]),
        (LOUD + "scope={bad='gone'}", ["gone"]),
        (controller("kind='capture'\nsignal='kind'\nconstraint='loud'"), ["line 12", "signal"]),
        (controller("kind='one_shot'\ndo={add=['lod']}"), ["line 12", "did you mean loud"]),
        (controller("kind='one_shot'\ndo={targets={loud='very'}}"), ["line 12", "cannot be the target"]),
        (controller("kind='ramp'\nconstraint='loud'\nend=0\nweights=[0,1]"), ["line 9", "after its start"]),
        ("domain={style='polka'}", ["line 1", "domain"]),
        ("extends='default.toml'\nwithout=['x']", ["without"]),
        ("extends='other.toml'", ["circle"]),
        ("", ["no constraints"]),
    ],
)
def test_a_bad_one_is_refused_with_its_place_and_the_old_one_stays(tmp_path, text, words):
    on = assets()
    old = on.personalities["default"]
    (tmp_path / "default.toml").write_text(text)
    (tmp_path / "other.toml").write_text("extends='./default.toml'")
    with pytest.raises(SidemanError) as caught:
        on.load_personality(str(tmp_path / "default.toml"))
    assert all(word in str(caught.value) for word in [".toml", *words]), caught.value
    assert on.personalities["default"] is old


NAMES = st.sampled_from(
    ["energy", "vary", "groove", "plan", "keep-energy", "hear-energy", "recall-groove", "pick", "domain", ""]
)
KEYS = st.sampled_from(
    [
        "weight",
        "target",
        "kind",
        "column",
        "scope.last",
        "signal",
        "curve",
        "k",
        "sets",
        "above",
        "map.kind",
        "name",
    ]
)
VALUES = st.sampled_from(
    ["3", "-1", "1e99", "inf", "true", "rest", "kick", "weight", "distance", "[[0,1],[1,0]]", "{}", "'", "[]"]
)


@given(st.lists(st.tuples(NAMES, KEYS, VALUES), min_size=1, max_size=8))
def test_an_edit_is_refused_or_plays(edits):
    on = assets()
    for name, key, value in edits:
        try:
            on.edit_personality("default", f"{name}.{key}={value}")
        except SidemanError as error:
            assert f"{name}.{key}" in str(error)
    assert not play(eighths(0, 2), 3, on=on, block=48000).engine.status().late_decisions
