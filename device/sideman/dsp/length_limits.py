"""Refuses a sound file that is too long, by what its header says, before any of it is decoded."""

import math
import shutil
import subprocess
from contextlib import suppress
from pathlib import Path

from sideman.base.errors import SidemanError

FFMPEG_FORMATS = "mov,aac,asf,wv,mp3,ogg,flac,wav,aiff,caf,matroska"
"""Only containers that hold their own sound: a playlist under another name must not open other files."""

_PADDING_SECONDS = 0.2
"""A lossy file's header may count the silence that its encoder added."""
_PROBE_SECONDS = 10


def too_long(path: Path, max_seconds: float) -> SidemanError:
    limit = f"{max_seconds / 3600:g} hours" if max_seconds > 3600 else f"{max_seconds:g} seconds"
    return SidemanError(f"{path}: is longer than the limit of {limit}")


def check_length(path: Path, stated_seconds: float, max_seconds: float) -> None:
    if stated_seconds > max_seconds + _PADDING_SECONDS:
        raise too_long(path, max_seconds)


def check_length_with_ffprobe(path: Path, max_seconds: float) -> None:
    """A length that ffprobe only estimates from the bit rate is not held against the file."""
    ffprobe = shutil.which("ffprobe")
    if not ffprobe or max_seconds == math.inf:
        return
    command = [ffprobe, "-v", "warning", "-format_whitelist", FFMPEG_FORMATS]
    command += ["-show_entries", "format=duration", "-of", "csv=p=0", f"file:{path.absolute()}"]
    with suppress(ValueError, OSError, subprocess.TimeoutExpired):
        reply = subprocess.run(command, capture_output=True, timeout=_PROBE_SECONDS, check=False)
        if b"Estimating duration" not in reply.stderr:
            check_length(path, float(reply.stdout), max_seconds)
