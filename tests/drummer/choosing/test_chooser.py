import pytest
from msgspec import structs

from sideman.drummer.choosing import chooser
from sideman.drummer.choosing.personality.controllers import Capture, Effects, OneShot
from sideman.drummer.choosing.personality.wiring import wires_of
from sideman.solver.rule_rows import can_compile
from tests.support.engine import assets, control, eighths, play


def test_the_default_personality_is_compiled():
    default = assets().personalities["default"]
    assert can_compile(default.constraint) and not default.changes_scopes


@pytest.mark.parametrize("other", range(4))
def test_compiling_changes_no_beat_even_across_a_change_of_personality(monkeypatch, other):
    name = list(assets().personalities)[other]
    events = [
        *eighths(0, 8, velocity=40),
        *eighths(8, 24, velocity=115, pitch=45),
        control(3, "intensity", 0.7),
        control(5, "reactivity", 0.9),
        control(9, "personality", name),
        control(14, "personality", "default"),
        control(17, "stop"),
        control(18, "play"),
    ]
    compiled = play(events, 24, left_hand=True).beats
    monkeypatch.setattr(chooser, "can_compile", lambda _: False)
    assert len(compiled) > 20 and compiled == play(events, 24, left_hand=True).beats


def test_the_kernel_does_the_default_personalitys_controllers():
    default = assets().personalities["default"]
    assert len(wires_of(default)) == len(default.controller)


@pytest.mark.parametrize(
    "extra",
    [
        OneShot(name="extra", do=Effects(weights={"vary": 0})),
        Capture(name="extra", signal="chosen.energy", constraint="energy"),
        Capture(name="extra", signal="kind", constraint="source"),
    ],
)
def test_one_controller_that_needs_python_keeps_them_all_there(extra):
    default = assets().personalities["default"]
    assert not wires_of(structs.replace(default, controller=(*default.controller, extra)))
