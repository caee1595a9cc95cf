"""The panel through gpiozero's mock pins, on the simulated clock."""

from itertools import pairwise

import pytest

from sideman.daemon import settings
from sideman.daemon.panel.led import is_lit
from sideman.daemon.panel.panel import Panel
from sideman.drivers.pins import BUTTONS, JACKS, LED, POTS
from sideman.drummer.setup.assets import load_assets
from tests.daemon.conftest import settings_of

GPIO = {button.label: button.gpio for button in BUTTONS} | JACKS


@pytest.fixture
def wire(simulate, pins, assets):
    panels = []

    def build(on=assets, in_charge=POTS, **chosen):
        box = simulate(on)
        box.shutdowns = []
        panel = Panel(
            settings.PanelSettings(**chosen), box.host, box.faults, in_charge, lambda: box.shutdowns.append(1)
        )
        panels.append(panel)
        box.others.append(panel.step)
        box.run(0.2)

        def press(label, seconds=0.08, closed=True, rest=0.08):
            for state, stay in ((closed, seconds), (not closed, rest)):
                for bounce in (state, state, not state, not state, state):
                    pins.switch(GPIO[label], bounce)
                    box.run(0.001)
                pins.switch(GPIO[label], state)
                box.run(stay)

        def turn(name, to):
            start, seen = pins.pots[name], []
            for step in range(1, 41):
                pins.pots[name] = start + (to - start) * min(step / 30, 1)
                box.run(0.03)
                seen.append(getattr(box.host.status, name))
            return seen

        box.press, box.turn = press, turn
        return box

    yield build
    for panel in panels:
        panel.close()


def test_the_pots_set_their_controls_at_the_start_and_when_turned(wire, pins):
    pins.pots |= {"volume": 0.3, "tempo": 0.5}
    box = wire()
    assert box.host.status.volume == pytest.approx(0.3, abs=0.015) and abs(box.host.status.tempo - 140) <= 1
    assert box.turn("reactivity", 1.0)[-1] == 1.0 and box.turn("tempo", 0.0)[-1] == 40
    moves = box.host.status.moves
    box.run(5)
    assert box.host.status.moves == moves


def test_an_absent_adc_is_not_volume_zero(wire, pins):
    pins.has_adc = False
    box = wire()
    box.run(1)
    assert box.host.status.volume == 0.8 and box.faults.texts() == []


def test_an_adc_that_fails_in_a_song_changes_nothing_and_says_so(wire, pins):
    box = wire()
    before, pins.has_adc = box.host.snapshot, False
    box.run(1)
    assert box.faults.texts() == ["The knobs do not answer"]
    pins.has_adc, pins.pots["volume"] = True, 0.1
    box.run(2)
    assert box.host.snapshot == before and box.faults.texts() == []


def test_after_a_song_change_a_pot_picks_up_without_a_jump(wire, pins, setlist):
    pins.pots["reactivity"] = 0.2
    box = wire(load_assets(settings_of()))
    box.press("SONG")
    assert (box.host.status.song, box.host.status.tempo) == ("Ballad", 72)
    assert set(box.turn("reactivity", 0.7)) == {0.9}
    seen = box.turn("reactivity", 1.0)
    assert min(seen) > 0.87 and seen[-1] == 1
    box.press("SONG", 1.0)
    assert box.host.status.song == "Opener"


def test_bouncing_buttons_act_once(wire):
    box = wire(in_charge=())
    style = box.host.status.style
    for label in ("FASTER", "FASTER", "SLOWER", "LOCK", "TRADE", "STYLE", "START/STOP"):
        box.press(label)
    status = box.host.status
    assert (status.tempo, status.locked, status.trade, status.state) == (111, True, 4, "count-in")
    assert status.style != style and status.moves == 7


def test_a_held_nudge_repeats(wire):
    box = wire(in_charge=())
    box.press("FASTER", 1.8)
    assert 119 <= box.host.status.tempo <= 123


def test_tap_tempo(wire):
    box = wire(in_charge=())
    for beat in range(5):
        box.run_until(1 + beat * 0.625)
        box.press("TAP")
    assert box.host.status.tempo == pytest.approx(96, abs=1)


@pytest.mark.parametrize(("seconds", "shutdowns", "state"), [(3, [1], "stopped"), (0, [], "playing")])
def test_a_long_press_shuts_down_without_starting(wire, seconds, shutdowns, state):
    box = wire(shutdown_seconds=seconds)
    box.press("START/STOP", 5)
    assert (box.shutdowns, box.host.status.state) == (shutdowns, state)


def test_a_button_stuck_down_at_boot_does_not_shut_down(wire, pins, monkeypatch):
    monkeypatch.setattr("sideman.drivers.gpio.GpioPanel.closed_switches", lambda _: {GPIO["START/STOP"]})
    box = wire()
    box.run(5)
    assert not box.shutdowns and box.host.status.state == "stopped"


@pytest.mark.parametrize("normally_closed", [False, True])
def test_the_footswitch_plays_a_song_with_either_polarity(wire, pins, monkeypatch, normally_closed):
    if normally_closed:  # gpiozero's pull-up would lift a mock pin that was already low
        pin = pins.pin(GPIO["FOOTSWITCH"])
        monkeypatch.setattr(pin, "drive_high", pin.drive_low)
    box = wire()
    monkeypatch.delattr(pin, "drive_high") if normally_closed else None
    assert box.host.status.state == "stopped"
    box.press("FOOTSWITCH", closed=not normally_closed)
    assert box.host.status.state == "count-in"
    box.run(3)
    box.press("FOOTSWITCH", 1.0, closed=not normally_closed)
    box.run(3)
    assert (box.host.status.state, box.host.status.part) == ("playing", "chorus")
    box.press("FOOTSWITCH", closed=not normally_closed)
    box.press("FOOTSWITCH", closed=not normally_closed)
    assert box.host.status.state == "ending"
    box.run(5)
    assert box.host.status.state == "stopped"


def test_a_normally_closed_pedal_plugged_in_later_rights_itself(wire, pins):
    box = wire(aux="tempo-up", in_charge=())
    pins.switch(GPIO["AUX"], True)
    box.run(21)
    tempo = box.host.status.tempo
    pins.switch(GPIO["AUX"], False)
    box.run(0.2)
    assert box.host.status.tempo == tempo + 1


def test_the_led_tells_ready_playing_and_fault_apart(wire, pins):
    box = wire(in_charge=())
    lit = []
    box.others.append(lambda: lit.append((box.clock.frame, pins.pin(LED).state)))

    def watch(seconds):
        box.run(0.3)
        lit.clear()
        box.run(seconds)
        flashes = [now for (_, was), (now, on) in pairwise(lit) if on and not was]
        return sum(on for _, on in lit) / len(lit), flashes

    assert watch(1) == (1, [])
    box.faults.report("card", "No sound card")
    share, flashes = watch(2)
    assert 0.4 < share < 0.6 and len(flashes) >= 9
    box.faults.clear("card")
    box.host.inbox.control("play")
    share, flashes = watch(2.2)
    beats = [box.host.timeline.time_of(beat.time * 48_000) - 1000 for beat in box.host.beats]
    assert share < 0.2 and len(flashes) == 4
    assert all(min(abs(flash / 48_000 - beat) for beat in beats) < 0.006 for flash in flashes)
    box.faults.report("card", "No sound card")
    assert watch(2.2)[0] > 0.8


def test_holding_tap_turns_finding_on_and_off(wire):
    box = wire(in_charge=())
    box.press("TAP", seconds=1.4)
    assert box.host.status.listening
    box.press("TAP", seconds=1.4, rest=2.5)
    assert (box.host.status.clock, box.host.status.listening) == ("fixed", False)


def test_when_finding_slower_and_faster_are_half_and_double_time(wire):
    box = wire(in_charge=())
    box.press("TAP", seconds=1.4)
    box.press("START/STOP")
    feels = []
    for label, seconds in (("SLOWER", 1.0), ("FASTER", 0.08), ("FASTER", 0.08)):
        box.press(label, seconds)
        feels.append(box.host.status.feel)
    assert feels == ["half", "normal", "double"]


def test_the_led_blinks_slowly_while_listening():
    assert [is_lit(now, False, False, None, listening=True) for now in (0.2, 0.9, 1.2, 1.9)] == [1, 1, 0, 0]


def test_holding_trade_asks_to_keep_a_rehearsal_and_does_not_trade(wire):
    box = wire()
    box.press("TRADE", seconds=1.4)
    assert (box.host.status.moved, box.host.status.trade) == ("keep-rehearsal", 0)
