"""The folder that holds the control socket and the "was playing" mark. It does not outlive a boot."""

import os
import stat
import tempfile
import zlib
from pathlib import Path

from sideman.base.errors import SidemanError
from sideman.base.paths import home

SOCKET_NAME = "control.sock"
SERVICE_FOLDER = Path("/run/sideman")


def runtime_folder() -> Path:
    """systemd's folder for the service; else one for this user and this data folder."""
    if given := os.environ.get("RUNTIME_DIRECTORY"):
        return Path(given.partition(":")[0])
    name = f"sideman-{os.getuid()}-{zlib.crc32(os.fsencode(home().absolute())):08x}"
    per_user = os.environ.get("XDG_RUNTIME_DIR", "")
    return Path(per_user if per_user and os.access(per_user, os.W_OK) else tempfile.gettempdir()) / name


def make_runtime_folder() -> Path:
    folder = runtime_folder()
    folder.mkdir(mode=0o750, parents=True, exist_ok=True)
    found = folder.lstat()
    if "RUNTIME_DIRECTORY" not in os.environ and (found.st_uid != os.getuid() or stat.S_ISLNK(found.st_mode)):
        raise SidemanError(f"{folder}: belongs to someone else; remove it, or set RUNTIME_DIRECTORY")
    return folder
