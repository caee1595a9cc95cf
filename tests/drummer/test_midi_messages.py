import mido
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sideman.drummer.midi_messages import is_note_off, is_note_on, is_whole


@pytest.mark.parametrize(
    "text", ["903c64", "803c00", "b07b00", "c003", "d005", "e00040", "f20000", "f8", "fc"]
)
def test_a_message_is_whole_only_at_its_own_length(text):
    message = bytes.fromhex(text)
    assert is_whole(message)
    assert not is_whole(message[:-1])
    assert not is_whole(message + b"\0")


@given(st.integers(0, 0xEF), st.binary(max_size=3))
def test_channel_messages_are_judged_as_mido_judges_them(status, data):
    message = [status, *data]
    try:
        mido.Message.from_bytes(message)
    except (ValueError, IndexError):
        assert not is_whole(message)
    else:
        assert is_whole(message)


def test_a_note_on_with_no_velocity_is_a_note_off():
    messages = [b"\x93\x3c\x01", b"\x93\x3c\x00", b"\x83\x3c\x40", b"\xf8"]
    assert [is_note_on(each) for each in messages] == [True, False, False, False]
    assert [is_note_off(each) for each in messages] == [False, True, True, False]
