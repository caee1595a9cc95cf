from sideman.daemon.audio.inbox import ALL_NOTES_OFF, Inbox
from sideman.daemon.faults import Faults

BLOCK = 256 / 48_000


def run(inbox, blocks, messages, start=100.0):
    taken = []
    for block in range(blocks):
        now = start + block * BLOCK
        inbox.midi([(now, port, data) for port, data in messages(block)], now)
        taken.append([event for _, event in inbox.take(BLOCK)])
    return taken


def test_two_handed_chords_all_arrive():
    inbox = Inbox(Faults())
    taken = run(
        inbox, 400, lambda block: [("piano", [0x90, 40 + key, 80]) for key in range(20 * (block % 16 == 0))]
    )
    assert sum(map(len, taken)) == 500 and inbox.dropped == 0


def test_a_flood_is_rationed_and_other_ports_and_the_pedal_get_through():
    faults = Faults()
    inbox = Inbox(faults)

    def messages(block):
        if block == 300:
            inbox.control("fill")
        return [("broken", [0x90, 60, 1])] * 256 + [("piano", [0x90, 72, 90])] * (block % 50 == 0)

    taken = run(inbox, 400, messages)
    assert max(map(len, taken)) <= 9 and "Too much MIDI" in faults.texts()[0]
    assert taken[300][-1].name == "fill"
    assert [event[1] for event in taken[350]].count(bytes([0x90, 72, 90])) == 1
    calm = run(inbox, 100, lambda block: [], start=100 + 400 * BLOCK)
    assert [event.data for events in calm for event in events] == [ALL_NOTES_OFF]


def test_only_whole_messages_that_the_drummer_uses_are_passed():
    messages = [[0xFE], [0xD0, 5], [0xE0, 0, 64], [0x90, 60], [0x90, 200, 1], [60, 60], [0xF8], [0xC0, 3]]
    (taken,) = run(Inbox(Faults()), 1, lambda block: [("piano", data) for data in messages])
    assert [event.data for event in taken] == [b"\xf8", b"\xc0\x03"]
