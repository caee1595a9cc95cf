import time

import numpy as np

from sideman.daemon.audio.timeline import OutputTimeline
from sideman.daemon.midi.sender import Sender
from sideman.daemon.settings import MidiSettings
from sideman.drummer.events import Midi
from sideman.drummer.feed.rows import pack_message

KICK, KICK_OFF, ANSWER, CLOCK, START, STOP = (
    b"\x99\x24\x64",
    b"\x89\x24\0",
    b"\x90\x3c\x50",
    b"\xf8",
    b"\xfa",
    b"\xfc",
)


def sent_of(messages, seconds_ago=0.0, **chosen):
    sent, timeline = [], OutputTimeline()
    sender = Sender(
        lambda data: sent.append((data, timeline.frame_at(time.monotonic()))),
        timeline,
        MidiSettings(**chosen),
    )
    timeline.set(0, time.monotonic() - seconds_ago)
    sender.put(messages)
    sender.step()
    while sender._due:
        sender.step()
    return sender, sent


def test_messages_go_in_order_and_never_early():
    _, sent = sent_of([Midi(2400, STOP), Midi(480, START), Midi(480, CLOCK)], out_delay_ms=10)
    assert [data for data, _ in sent] == [START, CLOCK, STOP]
    assert sent[0][1] > 940 and sent[2][1] > 2860


def test_after_a_gap_old_strokes_are_left_out_but_the_clock_keeps_its_count():
    _, sent = sent_of([Midi(0, KICK), Midi(0, CLOCK), Midi(480, KICK_OFF), Midi(1000, CLOCK)], seconds_ago=1)
    assert [data for data, _ in sent] == [CLOCK, KICK_OFF, CLOCK]


def test_clock_and_drums_can_be_turned_off(monkeypatch):
    monkeypatch.setattr("sideman.daemon.midi.sender.STALE_SECONDS", 60)
    messages = [Midi(0, START), Midi(0, KICK), Midi(0, ANSWER)]
    assert [data for data, _ in sent_of(messages, clock_out=False)[1]] == [KICK, ANSWER]
    assert [data for data, _ in sent_of(messages, drums_out=False)[1]] == [START, ANSWER]


def test_leaving_releases_notes_and_stops_followers(monkeypatch):
    monkeypatch.setattr("sideman.daemon.midi.sender.STALE_SECONDS", 60)
    sender, sent = sent_of([Midi(0, START), Midi(0, KICK), Midi(0, KICK_OFF), Midi(0, ANSWER)])
    sender.silence()
    assert [data for data, _ in sent[4:]] == [b"\x80\x3c\0", STOP]


def test_a_dead_stop_takes_back_the_players_rows_and_nothing_waits_for_nobody():
    timeline = OutputTimeline()
    notes = [bytes((0x99, note, 90)) for note in (36, 38)]
    rows = [(100, 100, pack_message(notes[0])), (200, 200, pack_message(notes[1])), (150, -np.inf, 0)]
    for is_heard, wanted in ((True, notes[:1]), (False, [])):
        sent = []
        timeline.time_of = lambda _: time.monotonic()
        sender = Sender(sent.append, timeline, MidiSettings(), lambda: is_heard)  # noqa: B023
        sender.put_rows(np.array(rows))
        sender.put([])
        sender.step()
        sender.step()
        assert sent == wanted
