import numpy as np
import pytest
import soundfile

from sideman.drivers.pcm import CardError, Playback
from sideman.drivers.samples import FORMATS, decode, encode

STEREO = np.array([[0, 0.5], [-0.25, 1e-3], [1.5, -1.5]], np.float32)


@pytest.mark.parametrize(
    ("form", "subtype"), [("S16_LE", "PCM_16"), ("S24_3LE", "PCM_24"), ("S32_LE", "PCM_32")]
)
def test_libsndfile_reads_what_we_write_and_loud_samples_clip(tmp_path, form, subtype):
    (tmp_path / "a.raw").write_bytes(encode(STEREO, form, 2))
    read, _ = soundfile.read(
        tmp_path / "a.raw", samplerate=48_000, channels=2, subtype=subtype, endian="LITTLE"
    )
    assert np.allclose(read, STEREO.clip(-1, 1), atol=4e-5)


@pytest.mark.parametrize("form", FORMATS)
def test_each_format_comes_back_on_any_number_of_channels(form):
    audio = STEREO[:2]
    assert np.allclose(decode(encode(audio, form, 1), form, 1)[:, 0], audio.mean(axis=1), atol=4e-5)
    assert np.allclose(decode(encode(audio, form, 6), form, 6), np.pad(audio, ((0, 0), (0, 4))), atol=4e-5)


@pytest.fixture
def card(tmp_path, monkeypatch):
    """A real ALSA PCM that insists on one format, as a card would, and writes to a file."""

    def make(form):
        (path := tmp_path / "alsa.conf").write_text(
            f'pcm.tape {{ type file; slave.pcm {{ type null }}; file "{tmp_path / "tape.raw"}" }}\n'
            f"pcm.card {{ type lfloat; slave {{ pcm tape; format {form} }} }}\n"
        )
        monkeypatch.setenv("ALSA_CONFIG_PATH", str(path))
        return "card"

    return make


def test_a_card_that_takes_only_floats_gets_them(card, tmp_path):
    stream = Playback(card("S16_LE"))
    assert stream.format == "FLOAT_LE" and stream.write(stream.encode(np.tile(STEREO[:2], (2048, 1))))
    stream.close()
    assert np.allclose(np.fromfile(tmp_path / "tape.raw", "<i2")[:4] / 32768, STEREO[:2].ravel(), atol=1e-4)


def test_an_unknown_pcm_is_one_quiet_error(card, capfd):
    card("S16_LE")
    with pytest.raises(CardError, match="no such file"):
        Playback("nothing")
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(("rate", "form"), [(44_100, "S24_3LE"), (96_000, "S32_LE"), (44_100, "S24_LE")])
def test_a_card_with_its_own_rate_and_depth_plays_at_the_right_pitch(monkeypatch, rate, form):
    class Pcm:
        def __init__(self, *_, periodsize, periods, **__):
            kind = {"access_type": "RW_INTERLEAVED", "card_no": 1, "buffer_size": periodsize * periods}
            kind["period_size"] = periodsize
            self.info = lambda: {"rate": rate, "format_name": form, "channels": 4, **kind}
            self.polldescriptors, self.drop, self.close = list, list, list

    monkeypatch.setattr("alsaaudio.PCM", Pcm)
    stream = Playback("card")
    tone = (
        np.repeat(np.sin(2 * np.pi * 1000 * np.arange(96_000) / 48_000)[:, None], 2, 1).astype(np.float32) / 2
    )
    played = decode(b"".join(stream.encode(block) for block in np.split(tone, 375)), form, 4)
    spectrum = np.abs(np.fft.rfft(played[rate // 2 : rate // 2 + rate, 1])) / rate * 2
    assert spectrum[1000] == pytest.approx(0.5, abs=0.01) and np.delete(spectrum, 1000).max() < 1e-4
    assert 1024 <= stream.buffer_frames < 1120
