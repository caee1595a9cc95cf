import shutil
import subprocess

import numpy as np
import pytest
import soundfile

from sideman.base.errors import SidemanError
from sideman.dsp.audiofile import read_audio, stream_audio


@pytest.mark.parametrize("ending", ["wav", "flac", "ogg", "mp3", "aiff", "m4a"])
def test_a_long_file_is_refused_before_its_first_block(tmp_path, ending):
    path = tmp_path / f"a.{ending}"
    if ending != "m4a":
        soundfile.write(path, np.zeros(8000 * 30), 8000)
    elif shutil.which("ffprobe"):
        subprocess.run(["ffmpeg", "-f", "lavfi", "-i", "anullsrc=r=8000", "-t", "30", path], check=True)
    else:
        pytest.skip("ffmpeg is not installed")
    with pytest.raises(SidemanError, match="longer than the limit of 25 seconds"):
        next(stream_audio(path, None, max_seconds=25))
    assert len(read_audio(path, None, max_seconds=31)[0]) >= 8000 * 30


def test_a_header_that_says_seven_hours_is_enough(tmp_path):
    path = tmp_path / "a.flac"
    soundfile.write(path, np.zeros(8000), 8000)
    data = path.read_bytes()
    path.write_bytes(data[:22] + (7 * 3600 * 8000).to_bytes(4, "big") + data[26:])
    with pytest.raises(SidemanError, match="limit of 2 hours"):
        next(stream_audio(path, max_seconds=7200))
