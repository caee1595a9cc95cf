"""A sound file as blocks of `(frames, channels)` floats, at its own rate.

libsndfile goes first, and judges a file by its content, not its name. What it does not know goes to
libFLAC or ffmpeg, if they are installed. libsndfile reads a half-copied file without complaint, so we check
the length against the header ourselves.
"""

import math
import os
import re
import shutil
import stat
import subprocess
import tempfile
from collections.abc import Generator, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import BinaryIO

import soundfile

from sideman.base.errors import SidemanError, cause_of
from sideman.dsp import libflac
from sideman.dsp.length_limits import FFMPEG_FORMATS, check_length, check_length_with_ffprobe
from sideman.dsp.sounds import Audio

FFMPEG_ENDINGS = frozenset({".m4a", ".aac", ".mp4", ".wma", ".wv"})

Blocks = Generator[tuple[Audio, int], None, None]
"""Each block with its rate."""

_BLOCK_SAMPLES = 2**17
_NO_LENGTH = 2**62
_OVERSTATED = re.compile(r"^\s*(?:data|SSND) : (\d+) \(should be (\d+)\)", re.MULTILINE)
_RF64_FRAMES = re.compile(r"Calculated frame count \d+ does not match value from 'ds64' chunk of (\d+)")
_SNDFILE_FLAC_BITS = (8, 16, 24)
_MOST_MP3_BYTES_A_SECOND = 40_000


class SeeksOnlyWhenTold(soundfile.SoundFile):
    """soundfile seeks after every read. That is slow in a FLAC, fails without a length, and clicks in MP3."""

    def seekable(self) -> bool:
        return False


def decode(path: Path, max_seconds: float = math.inf) -> Blocks:
    """Read from start to end, raising `SidemanError` for a file that is damaged or is not sound.

    A file whose header gives a length over `max_seconds` is refused before the first block.
    """
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise SidemanError(f"{path}: is {'a folder' if path.is_dir() else 'not a file'}")
        if not status.st_size:
            raise SidemanError(f"{path}: is empty")
        flac = libflac.stream_info(path)
        if flac and flac.rate and flac.bits not in _SNDFILE_FLAC_BITS:
            yield from _unusual_flac(path, flac, max_seconds)
            return
        with path.open("rb") as file:
            descriptor = os.dup(file.fileno())
    except OSError as error:
        raise SidemanError(f"{path}: {cause_of(error)}") from error
    try:
        with _hushed() if path.suffix.lower() == ".mp3" else nullcontext():
            sound = SeeksOnlyWhenTold(descriptor)
    except soundfile.LibsndfileError:
        check_length_with_ffprobe(path, max_seconds)
        yield from _through_ffmpeg(path)
        return
    with sound:
        if sound.format == "MP3":
            yield from _mp3(path, sound, max_seconds)
        else:
            yield from _checked(path, sound, max_seconds)


def _unusual_flac(path: Path, info: libflac.StreamInfo, max_seconds: float) -> Blocks:
    check_length(path, info.frames / info.rate, max_seconds)
    library = libflac.library()
    frames = 0
    try:
        for block, rate in libflac.read_blocks(library, path) if library else _through_ffmpeg(path):
            frames += len(block)
            yield block, rate
    except (ValueError, SidemanError) as error:
        if library or frames:
            raise _cut_short(path, frames / info.rate) from error
    if not library and not frames:
        raise SidemanError(
            f"{path}: reading {info.bits}-bit FLAC needs libFLAC 1.4 or ffmpeg 6; "
            "install one, or save as WAV or 24-bit FLAC"
        )
    if frames < info.frames:
        raise _cut_short(path, frames / info.rate)


@contextmanager
def _hushed() -> Iterator[None]:
    """Discard what the MP3 decoder writes straight to the terminal."""
    terminal = os.dup(2)
    try:
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), 2)
        yield
    finally:
        os.dup2(terminal, 2)
        os.close(terminal)


def _blocks(path: Path, sound: SeeksOnlyWhenTold) -> Generator[tuple[Audio, int], None, int]:
    frames = 0
    while True:
        try:
            with _hushed() if sound.format == "MP3" else nullcontext():
                block = sound.read(_BLOCK_SAMPLES // sound.channels, "float32", always_2d=True)
        except soundfile.LibsndfileError as error:
            raise _cut_short(path, frames / sound.samplerate) from error
        if not len(block):
            return frames
        frames += len(block)
        yield block, sound.samplerate
        if frames == sound.frames:  # a tag may follow the last frame
            return frames


def _cut_short(path: Path, seconds: float) -> SidemanError:
    return SidemanError(f"{path}: is truncated or damaged after {seconds:.1f} s; copy it again")


def _checked(path: Path, sound: SeeksOnlyWhenTold, max_seconds: float) -> Blocks:
    if sound.frames < _NO_LENGTH:
        check_length(path, sound.frames / sound.samplerate, max_seconds)
    frames = yield from _blocks(path, sound)
    log = sound.extra_info
    promised = sound.frames if sound.frames < _NO_LENGTH else frames
    if found := _RF64_FRAMES.search(log):
        promised = int(found[1])
    # A program that writes to a pipe cannot know the length, and states a huge one.
    if (found := _OVERSTATED.search(log)) and int(found[1]) < 0x7F00_0000:
        promised = max(frames, 1) * int(found[1]) // max(int(found[2]), 1)
    unfinished_ogg = sound.format == "OGG" and (sound.frames >= _NO_LENGTH or "Junk after the last" in log)
    if frames < 0.99 * promised - 16 or unfinished_ogg:
        raise _cut_short(path, frames / sound.samplerate)


def _mp3(path: Path, sound: SeeksOnlyWhenTold, max_seconds: float) -> Blocks:
    with path.open("rb") as file:
        counted = _states_its_length(file)
    if counted:
        yield from _checked(path, sound, max_seconds)
        return
    least_seconds = min(sound.frames / sound.samplerate, path.stat().st_size / _MOST_MP3_BYTES_A_SECOND)
    check_length(path, least_seconds, max_seconds)
    if shutil.which("ffmpeg"):  # libsndfile guesses the length, and stops there
        yield from _through_ffmpeg(path)
    else:
        yield from _blocks(path, sound)


def _states_its_length(mp3: BinaryIO) -> bool:
    head = mp3.read(10)
    if head.startswith(b"ID3"):
        mp3.seek(sum(byte << 7 * place for place, byte in enumerate(reversed(head[6:]))), os.SEEK_CUR)
    return re.search(b"Xing|Info", mp3.read(2048)) is not None


def _through_ffmpeg(path: Path) -> Blocks:
    unreadable = SidemanError(f"{path}: is not a sound file that can be read, or is truncated or damaged")
    ffmpeg = shutil.which("ffmpeg")
    if not ffmpeg:
        if (ending := path.suffix.lower()) in FFMPEG_ENDINGS:
            raise SidemanError(
                f"{path}: reading {ending[1:].upper()} needs ffmpeg; install it, or save as WAV or FLAC"
            )
        raise unreadable
    command = [ffmpeg, "-nostdin", "-v", "error", "-format_whitelist", FFMPEG_FORMATS]
    command += ["-i", f"file:{path.absolute()}", "-map", "0:a:0", "-f", "au", "-c:a", "pcm_f32be", "-"]
    with (
        tempfile.TemporaryFile() as remarks,
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=remarks) as process,
    ):
        assert process.stdout
        try:
            with SeeksOnlyWhenTold(os.dup(process.stdout.fileno())) as sound:
                seconds = (yield from _blocks(path, sound)) / sound.samplerate
            failed = process.wait() != 0
        except soundfile.LibsndfileError as error:
            raise unreadable from error
        finally:
            process.kill()
        remarks.seek(0)
        if failed or b"partial file" in remarks.read(2**16):
            raise _cut_short(path, seconds)
