import pytest
from hypothesis import given
from hypothesis import strategies as st

from sideman.base.errors import SidemanError
from sideman.drummer.control.controls import CONTROLS, parse
from sideman.drummer.control.midi_map import MidiMap, parse_bindings


def cc(midi_map, number, value):
    return midi_map.translate(bytes((0xB0, number, value)))


@given(st.sampled_from(list(CONTROLS)), st.none() | st.text(max_size=8) | st.floats().map(str))
def test_a_typed_value_is_in_range_or_refused(name, text):
    try:
        _, value = parse(name.upper().replace("-", "_"), text)
    except SidemanError as error:
        assert name in str(error) or name == "learn"
    else:
        assert not isinstance(value, float) or CONTROLS[name].least <= value <= CONTROLS[name].most


@given(st.text(max_size=12) | st.from_regex(r"(cc|CC|note) ?[0-9]{1,3}( inverted)?", fullmatch=True))
def test_a_binding_is_a_real_source_or_refused(text):
    try:
        source, _ = parse_bindings({"fill": text})["fill"]
    except ValueError as error:
        assert "controls.fill" in str(error)
    else:
        assert source is None or source[1] < {"cc": 120, "note": 128}[source[0]]


def test_no_two_controls_share_a_cc():
    numbers = [spec.cc for spec in CONTROLS.values() if spec.cc is not None]
    assert len(numbers) == len(set(numbers))


@pytest.mark.parametrize(
    ("number", "value", "moves"),
    [
        (80, 10, [("tempo-up", 10)]),
        (81, 1, [("tempo-down", 1)]),
        (82, 1, [("half-time", 1)]),
        (83, 0, [("double-time", 0)]),
        (108, 50, [("volume", 0.5)]),
        (108, 127, [("volume", 1)]),
        (110, 127, [("accent", 1)]),
        (111, 0, [("pause", 0)]),
        (111, 1, [("pause", 1)]),
        (111, 2, [("pause", None)]),
        (112, 0, [("fill", None)]),
        (113, 126, [("transition", 126)]),
        (114, 0, []),
        (114, 1, [("start", None)]),
        (115, 1, [("ending", None)]),
        (116, 0, []),
        (116, 2, [("kit", "2")]),
        (117, 0, [("tap", None)]),
        (120, 127, None),
        (64, 127, None),
        (7, 0, None),
    ],
)
def test_beatbuddy_values(number, value, moves):
    assert cc(MidiMap({}), number, value) == moves


@pytest.mark.parametrize("number", [111, 112, 117])
def test_a_momentary_switch_coming_up_is_not_a_second_press(number):
    midi_map = MidiMap({})
    assert [len(cc(midi_map, number, value)) for value in (127, 0, 127, 0)] == [1, 0, 1, 0]


def test_remapping_frees_the_old_number_and_takes_a_key():
    midi_map = MidiMap({"Fill": "Note 21", "pause": "none"})
    assert cc(midi_map, 112, 127) is None and cc(midi_map, 111, 127) is None
    assert midi_map.translate(bytes((0x90, 21, 90))) == [("fill", None)]
    assert midi_map.translate(bytes((0x80, 21, 0))) == []


@pytest.mark.parametrize(("down", "up"), [(127, 0), (0, 127)])
def test_learning_a_pedal_of_either_polarity_survives_a_restart(down, up):
    midi_map = MidiMap({})
    midi_map.learning = "footswitch"
    assert cc(midi_map, 64, down) == cc(midi_map, 64, up) == []
    restarted = MidiMap({})
    restarted.relearn(midi_map.learned)
    for each in (midi_map, restarted):
        assert cc(each, 64, down) + cc(each, 64, up) == [("footswitch", 1), ("footswitch", 0)]
