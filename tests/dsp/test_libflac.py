import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sideman.base.errors import SidemanError
from sideman.dsp import libflac
from sideman.dsp.audiofile import read_audio

needs_libflac = pytest.mark.skipif(not libflac.library(), reason="libFLAC 1.4 is not installed")
SAMPLES = np.random.default_rng(0).integers(-(2**31), 2**31, (1024, 2))


def crc(data, polynomial, bits):
    total = 0
    for byte in data:
        total ^= byte << bits - 8
        for _ in range(8):
            total <<= 1
            if total >> bits:
                total ^= polynomial
    return total.to_bytes(bits // 8, "big")


def flac_32(stated_frames=len(SAMPLES)):  # noqa: B008
    """Stereo at 48 kHz, in uncompressed frames of 256."""
    info = 48000 << 44 | 1 << 41 | 31 << 36 | stated_frames
    data = b"fLaC\x80\0\0\x22" + b"\1\0\1\0" + bytes(6) + info.to_bytes(8, "big") + bytes(16)
    for number, block in enumerate(np.split(SAMPLES, 4)):
        frame = bytes((0xFF, 0xF8, 0x8A, 0x1E, number))
        frame += crc(frame, 0x107, 8)
        frame += b"".join(b"\2" + channel.astype(">i4").tobytes() for channel in block.T)
        data += frame + crc(frame, 0x18005, 16)
    return data


WHOLE = flac_32()


@needs_libflac
@pytest.mark.parametrize("stated_frames", [len(SAMPLES), 0])
def test_32_bits_are_read(tmp_path, stated_frames):
    (tmp_path / "a.flac").write_bytes(flac_32(stated_frames))
    audio, rate = read_audio(tmp_path / "a.flac")
    assert rate == 48000 and np.array_equal(audio, (SAMPLES / 2**31).astype(np.float32))


@needs_libflac
@given(st.integers(42, len(WHOLE) - 1), st.booleans())
def test_damage_is_named(tmp_path, place, cut):
    rest = b"" if cut else bytes([WHOLE[place] ^ 1]) + WHOLE[place + 1 :]
    (tmp_path / "a.flac").write_bytes(WHOLE[:place] + rest)
    with pytest.raises(SidemanError, match="truncated or damaged"):
        read_audio(tmp_path / "a.flac")


def test_with_no_decoder_the_cause_is_the_sample_size(tmp_path, monkeypatch):
    monkeypatch.setattr(libflac, "library", lambda: None)
    monkeypatch.setenv("PATH", "")
    (tmp_path / "a.flac").write_bytes(WHOLE)
    with pytest.raises(SidemanError, match="32-bit FLAC needs libFLAC"):
        read_audio(tmp_path / "a.flac")
