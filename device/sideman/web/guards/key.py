"""The page's key, and the name and password of the box's own Wi-Fi. Each is made when first needed."""

import os
import re
import secrets
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from sideman.base.errors import SidemanError, cause_of, describe
from sideman.base.files import sync
from sideman.base.paths import home
from sideman.daemon.backup.contents import SECRETS

KEY_FILE = "page-key"
WIFI_FILE = "wifi-password"
WIFI_NAME_FILE = "wifi-name"

_LETTERS = "abcdefghijkmnpqrstuvwxyz23456789"  # none that is mistaken for another
_LENGTHS = {KEY_FILE: 20, WIFI_FILE: 14, WIFI_NAME_FILE: 4}


class Wifi(NamedTuple):
    name: str
    password: str


def own_wifi() -> Wifi:
    """The name ends in a few letters of its own, so that a phone tells two boxes apart."""
    letters = read_secret(WIFI_NAME_FILE)
    return Wifi(f"Sideman-{letters[:20]}", read_secret(WIFI_FILE))


def secret_path(name: str) -> Path:
    return home() / SECRETS / name


def read_secret(name: str) -> str:
    """One that is missing, or that a power cut left short, is made afresh."""
    if text := _stored(name):
        return text
    path = secret_path(name)
    write_private(path, _fresh(name), replace=path.exists() and not _stored(name))
    return _stored(name)


def _stored(name: str) -> str:
    try:
        text = secret_path(name).read_bytes().decode("latin-1").strip()
    except FileNotFoundError:
        return ""
    except OSError as error:
        raise SidemanError(f"{describe(error)}; on a box, use sudo") from None
    return text if re.fullmatch(rf"[A-Za-z0-9_-]{{{_LENGTHS[name]},63}}", text) else ""


def renew_secret(name: str) -> str:
    write_private(secret_path(name), _fresh(name))
    return _stored(name)


def _fresh(name: str) -> bytes:
    return "".join(secrets.choice(_LETTERS) for _ in range(_LENGTHS[name])).encode() + b"\n"


def write_private(path: Path, data: bytes, replace: bool = True) -> None:
    """Write a whole file that only its owner could ever read.

    Without `replace`, one that is there stays. At the first boot, two programs may each be making the key.
    Unlike `replacing`, it never writes through a link at `path`, as root may be the writer.
    """
    draft = path.with_name(f".{path.name}-{secrets.token_hex(4)}")
    try:
        path.parent.parent.mkdir(parents=True, exist_ok=True)
        path.parent.mkdir(mode=0o700, exist_ok=True)
        with os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb") as file:
            file.write(data)
        sync(draft)
        if not replace:
            with suppress(OSError):  # it is there already, or this disk has no links
                os.link(draft, path)
        if replace or not path.exists():
            draft.replace(path)
        sync(path.parent)
    except OSError as error:
        raise SidemanError(f"{path}: cannot write: {cause_of(error)}") from None
    finally:
        with suppress(OSError):
            draft.unlink()


class Key:
    """The page's key. It notices when `sideman web --new-key` has changed it."""

    def __init__(self) -> None:
        self._text = read_secret(KEY_FILE)
        self._stamp = _stamp()

    @property
    def text(self) -> str:
        if _stamp() != self._stamp:
            self._text = read_secret(KEY_FILE)
            self._stamp = _stamp()
        return self._text

    def matches(self, offered: str) -> bool:
        return secrets.compare_digest(offered.encode(errors="replace"), self.text.encode())

    def renew(self) -> str:
        self._text = renew_secret(KEY_FILE)
        self._stamp = _stamp()
        return self._text


def _stamp() -> tuple[int, int] | None:
    try:
        found = secret_path(KEY_FILE).stat()
    except OSError:
        return None
    return found.st_ino, found.st_mtime_ns
