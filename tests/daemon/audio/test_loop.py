import numpy as np
import pytest

from sideman.daemon.threads import Jobs
from sideman.drummer.choosing.chooser import Chooser
from sideman.drummer.engine import Engine
from sideman.drummer.events import Snapshot
from sideman.dsp.sounds import RATE

PLAYING = Snapshot(playing=True, controls={"tempo": 132.0})


def loudness(audio):
    return float(np.sqrt(np.mean(audio**2)))


@pytest.fixture
def undisturbed(simulate):
    box = simulate(snapshot=PLAYING)
    box.run(6)
    assert loudness(box.heard(4, 6)) > 0.003
    return box.heard(4, 6)


def test_an_underrun_is_counted_and_the_bar_stays_in_place(simulate, undisturbed):
    box = simulate(snapshot=PLAYING)
    box.run(2)
    box.clock.sleep(0.337)
    box.run_until(6)
    assert box.loop.underruns == 1 and box.faults.texts() == ["Sound dropped out"]
    assert not box.heard(2.05, 2.3).any()
    assert np.array_equal(box.heard(4, 6), undisturbed)


def test_the_song_goes_on_while_the_card_is_out(simulate, undisturbed):
    box = simulate(snapshot=PLAYING)
    box.run(1)
    box.card.pulled = True
    box.run(2.21)
    assert box.card is None and box.host.status.bar == 2
    box.plug_in()
    box.run_until(6)
    assert np.array_equal(box.heard(4, 6), undisturbed)


def test_a_card_missing_at_boot_joins_the_song(simulate, undisturbed):
    box = simulate(snapshot=PLAYING)
    box.card = None
    box.run(3)
    box.plug_in()
    box.run_until(6)
    assert np.array_equal(box.heard(4, 6), undisturbed)


def test_a_long_sleep_is_not_played_through(simulate):
    box = simulate(snapshot=PLAYING)
    box.card = None
    box.run(1)
    box.clock.sleep(3600)
    box.run(1)
    assert box.host.frame < 3 * RATE and box.host.status.state == "playing"


def test_events_are_dated_by_what_was_sounding(simulate, monkeypatch):
    box, sent = simulate(), []
    monkeypatch.setattr(Engine, "send", lambda _, event: sent.append(event))
    box.run(1)
    played_at = box.clock.frame - 100
    box.host.inbox.control("tap", None, box.clock.monotonic() - 100 / RATE)
    box.run(0.01)
    first_frame_sounded_at = 768
    assert sent[0].frame - sent[0].late == played_at - first_frame_sounded_at and sent[0].late > 1024


@pytest.mark.parametrize("trouble", ["stalls", "fails"])
def test_the_groove_goes_on_when_the_solver(simulate, monkeypatch, trouble):
    jobs = Jobs()
    box = simulate(jobs=jobs, snapshot=PLAYING)
    box.others = [lambda: jobs._waiting.empty() or jobs.step()]
    box.run(2)
    assert box.host.status.late_decisions <= 1
    if trouble == "stalls":
        box.others = []
    else:
        monkeypatch.setattr(Chooser, "choose", lambda *_: 1 / 0)
    box.run(6)
    assert box.host.status.late_decisions > 10 and box.loop.underruns == 0
    assert loudness(box.heard(6, 8)) > 0.5 * loudness(box.heard(0, 2))
    assert ("solver failed" in box.host.status.notice) == (trouble == "fails")


def test_a_failed_engine_is_replaced_in_the_same_song(simulate):
    box = simulate(snapshot=PLAYING)
    box.run(1)
    box.host._engine.process = lambda frames: 1 / 0
    box.run(2)
    assert (box.host.status.state, box.host.status.tempo) == ("playing", 132)
    assert loudness(box.heard(1.2, 3)) > 0.003 and "slipped" in box.faults.texts()[0]


def test_an_engine_that_keeps_failing_starves_the_watchdog(simulate, monkeypatch):
    box = simulate(snapshot=PLAYING)
    box.run(1)
    monkeypatch.setattr(Engine, "process", lambda *_: 1 / 0)
    box.run(0.1)
    fed = box.host.healthy_frame
    box.run(3)
    assert box.host.healthy_frame == fed < box.host.frame


def test_late_blocks_thin_the_scene_and_it_grows_back(simulate, monkeypatch):
    box, amounts = simulate(), []
    monkeypatch.setattr(Engine, "thin_scene", lambda _, amount: amounts.append(amount))
    box.run(0.5)
    assert not amounts
    box.clock.sleep(0.1)
    box.run(10)
    assert amounts[0] > 0.2 and amounts == sorted(amounts, reverse=True) and amounts[-1] == 0
