"""Downloading a public data set, checked against its hash before anything opens it."""

import hashlib
import http.client
import urllib.error
import urllib.request
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from sideman.base.errors import SidemanError

LIMIT_BYTES = 64 * 2**20
TIMEOUT_SECONDS = 30


@dataclass(frozen=True)
class Download:
    url: str
    sha256: str
    credit: str


DOWNLOADS = {
    "groove": Download(
        "https://storage.googleapis.com/magentadata/datasets/groove/groove-v1.0.0-midionly.zip",
        "651cbc524ffb891be1a3e46d89dc82a1cecb09a57c748c7b45b844c4841dcc1e",
        "Groove MIDI Dataset, Google LLC (Gillick, Roberts, Engel, Eck and Bamman, 2019), CC BY 4.0, "
        "https://magenta.tensorflow.org/datasets/groove; cut into bars.",
    )
}


def download(url: str, sha256: str, path: Path, progress: Callable[[int, int | None], None]) -> None:
    """Save `url` as `path`. `progress` is told the bytes so far, and the total where it is known."""
    if not url.lower().startswith(("http://", "https://")):
        raise SidemanError(f"{url}: is not an http or https address; give a file to `sideman corpus build`")
    data = bytearray()
    try:
        with urllib.request.urlopen(url, timeout=TIMEOUT_SECONDS) as reply:
            total_bytes = reply.length
            while block := reply.read(2**16):
                data += block
                if max(len(data), total_bytes or 0) > LIMIT_BYTES:
                    raise SidemanError(f"{url}: larger than the limit of {LIMIT_BYTES // 2**20} MiB")
                progress(len(data), total_bytes)
    except urllib.error.HTTPError as error:
        error.close()
        raise SidemanError(f"{url}: the server answered {error.code} {error.reason}") from None
    except (OSError, http.client.HTTPException, ValueError) as error:
        raise SidemanError(f"{url}: cannot download: {getattr(error, 'reason', error)}") from None
    if len(data) < (total_bytes or 0):
        raise SidemanError(f"{url}: the download was cut short; try again")
    found = hashlib.sha256(data).hexdigest()
    if found != sha256.lower():
        raise SidemanError(f"{url}: wrong SHA-256 hash: {found}, not {sha256}; nothing was built")
    path.write_bytes(data)
