"""A personality that has been through the page is the same personality."""

import msgspec
import pytest

from sideman.drummer.choosing.personality.library import SHIPPED, edited, read_personality
from sideman.solver.problem import Problem
from sideman.web.editing.personality_text import edit, personality_file
from tests.support.engine import assets

RARE = """
form = false
domain = { style = ["rock"], bpm = { min = 0 } }
[[constraint]]
name = "a.b"
kind = "distance"
column = "energy"
target = 0.0
weight = 0
scope = { last = 0 }
[constraint.map]
kind = "crossfade"
mix = 0
start = { kind = "plain" }
end = { kind = "breakpoints", points = [[0, 0], [1, inf]] }
[[constraint]]
name = "climb"
kind = "ordering"
column = "energy"
strict = false
[[controller]]
name = "wake"
kind = "detector"
signal = "rest"
above = 0
do = { weights = { stop = 0, "a.b" = 0 } }
[[constraint]]
name = "stop"
kind = "same"
"""


@pytest.mark.parametrize("name", [*(path.name for path in sorted(SHIPPED.glob("*.toml"))), "rare"])
def test_it_reads_back_from_its_file_and_from_an_edit(tmp_path, name):
    problem = Problem(assets().repertoire.table)
    (tmp_path / "rare").write_text(RARE)
    original = read_personality((tmp_path if name == "rare" else SHIPPED) / name, problem)
    reported = msgspec.json.decode(msgspec.json.encode(original))
    (tmp_path / "saved.toml").write_text(personality_file(reported, 'a\n"b'))
    assert read_personality(tmp_path / "saved.toml", problem) == original
    for table in ("constraint", "controller"):
        assert edited(original, edit(table, reported[table]), problem) == original
