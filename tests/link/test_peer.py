"""The peer's decisions, against a session that is only arithmetic. Nothing here opens a socket."""

import sys
from types import SimpleNamespace

import pytest

from sideman.link import peer


class Session:
    num_peers = 1
    tempo = 120.0
    quantum = 4.0
    playing = False
    beat = 41.3

    def force_beat(self, beat):
        self.beat = beat
        self.forced += 1

    forced = 0


@pytest.fixture
def band(monkeypatch):
    monkeypatch.setattr(peer, "time", SimpleNamespace(monotonic=lambda: 100.0))
    beat = {"moment": 99.7, "beat": 3, "bpm": 100.0}
    drummer = {
        "state": "stopped",
        "clock": "fixed",
        "beats": 4,
        "beat_note": 4,
        "wish": [0, 0],
        "recent_beats": [beat],
    }
    controls = []

    def ask(request):
        controls.extend([request["control"]] if request["do"] == "set" else [])
        return drummer

    return SimpleNamespace(session=Session(), drummer=drummer, controls=controls, ask=ask)


def test_a_playing_drummer_leads_and_a_stopped_one_leaves_the_session_alone(band):
    step = peer.Peer(band.session, band.ask).step
    step()
    assert (band.session.tempo, band.session.forced) == (120, 0)
    band.drummer["state"] = "playing"
    step()
    step()
    assert (band.session.tempo, band.session.forced, band.session.playing) == (100, 1, True)
    assert band.session.beat == pytest.approx(42.5)


def test_a_late_sound_card_is_allowed_for_both_ways(band):
    reports = []
    band.drummer["state"] = "playing"
    peer.Peer(
        band.session, lambda request: reports.append(request) or band.drummer, delay_seconds=0.06
    ).step()
    assert reports[0]["time"]["quarters"] == pytest.approx(41.42)
    assert band.session.beat == pytest.approx(42.4)


@pytest.mark.parametrize(("clock", "may_lead"), [("link", True), ("fixed", False)])
def test_a_follower_never_moves_the_session(band, clock, may_lead):
    band.drummer.update(state="playing", clock=clock)
    peer.Peer(band.session, band.ask, may_lead).step()
    assert (band.session.tempo, band.session.forced) == (120, 0)


def test_a_follower_starts_and_stops_with_the_session_and_passes_on_a_new_tempo(band):
    band.drummer.update(clock="link", wish=[5, 70.0])
    step = peer.Peer(band.session, band.ask).step
    step()
    assert band.session.tempo == 120  # that wish is older than this peer
    band.session.playing = True
    step()
    band.drummer.update(state="playing", wish=[9, 133.0])
    step()
    band.session.playing = False
    step()
    step()
    assert (band.controls, band.session.tempo) == (["play", "stop"], 133)


def test_without_aalink_it_says_how_to_get_it(sideman, monkeypatch):
    monkeypatch.setitem(sys.modules, "aalink", None)
    status, _, said = sideman("link")
    assert status == 1 and "GPL" in said and said.count("\n") == 1


def test_peers_are_started_in_the_last_bar_of_the_count_in(band):
    band.drummer.update(state="count-in", count_in_bars=2)
    step = peer.Peer(band.session, band.ask).step
    for bar, plays in ((1, False), (2, True)):
        band.drummer["recent_beats"][0]["bar"] = bar
        step()
        assert band.session.playing == plays


def test_a_start_just_after_the_session_stopped_the_drummer_is_passed_on(band):
    band.drummer.update(state="playing", clock="link")
    step = peer.Peer(band.session, band.ask).step
    step()
    band.session.playing = False
    step()
    step()  # the drummer was stopped, and is playing again already
    assert band.controls == ["stop"] and band.session.playing
