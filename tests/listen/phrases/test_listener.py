import math

from sideman.listen.phrases.listener import MAX_KEYS, PhraseListener
from tests.drummer.answers.playing import in_order, played

C_MAJOR, F_MAJOR = 0b000010010001, 0b001000100001


def hear(listener, events):
    return [phrase for event in events if (phrase := listener.hear(*event))]


def tune(phrase):
    return [note.pitch for note in phrase.notes]


def test_a_rest_ends_a_phrase_and_a_long_note_does_not():
    listener = PhraseListener()
    events = played([60, 62]) + played([64], 1, length=3) + played([65], 4) + played([67, 69], 6)
    assert [tune(phrase) for phrase in hear(listener, events)] == [[60, 62, 64, 65]]
    assert listener.ended(7.5) is None
    assert tune(listener.ended(8)) == [67, 69]
    assert listener.ended(9) is None


def test_a_lost_note_off_does_not_hold_the_phrase_open_for_ever():
    listener = PhraseListener()
    hear(listener, played([60, 62])[:-1])
    assert listener.ended(4) is None
    assert tune(listener.ended(9)) == [60, 62]


def test_all_notes_off_lets_go():
    listener = PhraseListener()
    hear(listener, [*played([60, 62])[:-1], (1, bytes((0xB0, 123, 0)))])
    assert listener.ended(2).notes[-1].beats == 0.5


def test_chords_under_a_tune_are_harmony_and_not_tune():
    chords = played([(48, 52, 55), (53, 57, 60)], step=2, length=1.95)
    for split, start in ((0, 0), (0, 0.25), (61, 0.25)):
        listener = PhraseListener(split=split)
        hear(listener, in_order(chords, played([72, 74, 76, 77], start, step=1)))
        heard = [(note.pitch, note.chord) for note in listener.finish().notes]
        assert heard == [(72, C_MAJOR), (74, C_MAJOR), (76, F_MAJOR), (77, F_MAJOR)]


def test_a_held_chord_does_not_keep_the_phrase_open():
    listener = PhraseListener()
    hear(listener, played([(48, 52, 55)])[:3] + played([72, 74], 0.5))
    assert tune(listener.ended(3)) == [72, 74]
    assert listener.chord == C_MAJOR


def test_a_chord_struck_after_the_tune_is_not_its_last_note():
    listener = PhraseListener()
    hear(listener, played([72, 74]) + played([(53, 57, 60)], 1.5)[:3])
    assert tune(listener.ended(4)) == [72, 74]
    assert listener.chord == F_MAJOR


def test_legato_leaps_are_kept_and_a_bass_line_is_not():
    listener = PhraseListener()
    hear(listener, in_order(played([84, 70, 82], step=1, length=1.1), played([40, 43], 0.4, step=1)))
    notes = listener.finish().notes
    assert [(note.pitch, round(note.beats, 2)) for note in notes] == [(84, 1), (70, 1), (82, 1.1)]


def test_a_repeated_note_survives_a_late_note_off():
    listener = PhraseListener()
    on, off = bytes((0x90, 60, 90)), bytes((0x90, 60, 0))
    hear(listener, [(0, on), (1, on), (1, off), (2, off)])
    assert [note.beats for note in listener.finish().notes] == [1, 1]


def test_drum_pads_and_other_messages_are_not_notes():
    listener = PhraseListener()
    hear(
        listener, [(0, message) for message in (b"\x99\x24\x60", b"\xf8", b"\xc0\x01", b"\xe0\x00\x40", b"")]
    )
    assert listener.ended(math.inf) is None


def test_endless_playing_is_heard_in_pieces_with_no_false_edges():
    listener = PhraseListener()
    pieces = [*hear(listener, played([60, 62, 64, 65] * 250)), listener.finish()]
    assert sum(len(piece.notes) for piece in pieces) == 1000
    assert max(len(piece.notes) for piece in pieces) <= MAX_KEYS
    assert [piece.opens for piece in pieces] == [True] + [False] * (len(pieces) - 1)
    assert [piece.closes for piece in pieces] == [False] * (len(pieces) - 1) + [True]


def test_a_new_song_ends_the_old_phrase():
    listener = PhraseListener()
    assert [tune(each) for each in hear(listener, played([60, 62], 90) + played([70, 72]))] == [[60, 62]]
    assert tune(listener.ended(2)) == [70, 72]
