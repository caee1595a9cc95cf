import math

import numpy as np
import pytest
from msgspec.structs import replace

from sideman.daemon.panel.display import Display
from sideman.daemon.panel.panel import Seeking
from sideman.daemon.panel.screen import COLUMNS, View, draw, pages
from sideman.drivers.oled import Oled
from sideman.drummer.events import Snapshot


@pytest.fixture
def box(simulate, oled):
    box = simulate(snapshot=Snapshot(playing=True, controls={"tempo": 120.0, "style": "funk"}))
    box.seeking, box.message = None, ("", -math.inf)
    display = Display(
        lambda: Oled("ssd1306", 0x3C, False), box.host, box.faults, lambda: box.seeking, lambda: box.message
    )
    box.others.append(display.step)
    box.view = lambda: display.view(box.clock.monotonic())
    return box


def test_it_shows_the_beat_that_is_sounding_and_draws_only_on_a_change(box, oled):
    box.run(2.59)
    assert (box.view().place, box.view().tempo, box.view().style) == ("2.1", 120, "funk")
    box.run(0.03)
    assert box.view().place == "2.2" and oled.frames <= 10
    assert np.array_equal(oled.pixels(), np.asarray(draw(box.view()))) and oled.pixels().any()


def test_a_moved_control_shows_for_a_moment(box):
    box.host.inbox.control("intensity", 0.75)
    box.run(0.2)
    assert box.view().meter[:3] == ("intensity", "75%", 0.75)
    box.seeking = Seeking("volume", 0.3, box.clock.monotonic() + 0.01)
    assert box.view().meter == ("volume", "turn > 80%", 0.8, 0.3)
    box.run(2)
    assert box.view().meter is None


def test_faults_and_messages_show_in_plain_words(box):
    box.faults.report("card", "No sound card")
    box.run(0.1)
    assert (box.view().news, box.view().alarm) == (("No sound card",), True)
    box.message = ("Imported 2 kits and 140 bars from the stick, and one set list", box.clock.monotonic())
    assert (box.view().news, box.view().alarm) == (("Imported 2 kits and", "140 bars from the"), False)
    box.run(3)
    assert box.view().news == ("stick, and one set", "list")


def test_a_display_that_is_pulled_comes_back(box, oled):
    box.run(1)
    oled.plugged_in = False
    box.run(2)
    oled.plugged_in, frames = True, oled.frames
    box.run(4)
    assert oled.frames > frames and box.host.status.state == "playing" and not box.faults.texts()


@pytest.mark.parametrize(
    "title", ["Água de Beber", "Dvořák\u2019s", "春の歌 🎹", "a\nb\x1b[2J", "x" * 500, ""]
)
def test_any_title_is_drawn_inside_its_own_row(title):
    view = View(title, 400, "flw", "1000.16", "s" * 40, "p" * 40, 16, 16)
    drawn, blank = np.asarray(draw(view)), np.asarray(draw(view._replace(title="")))
    assert np.array_equal(drawn[13:], blank[13:]) and drawn[:12].any() == bool(title)
    assert all(len(line) <= COLUMNS for page in pages(title) for line in page)


def test_it_says_that_it_is_listening(box):
    box.host.inbox.control("stop", None)
    box.host.inbox.control("find", 1.0)
    box.run(2)
    assert (box.view().place, box.view().tempo, box.view().clock) == ("listen", 0, "ear")


def test_it_shows_the_place_in_a_rehearsal(box):
    def bottom_row(**place):
        box.host.status = replace(box.host.status, **place)
        return box.view().style, box.view().part

    assert bottom_row(rehearsal="lost") == ("lost", "verse")
    following = {"rehearsal_bar": 17, "rehearsal_bars": 64, "rehearsal_phrase": "Solo"}
    assert bottom_row(rehearsal="following", **following) == ("17/64", "Solo")
