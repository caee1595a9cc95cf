import pytest

from sideman.drummer.choosing import chooser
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
