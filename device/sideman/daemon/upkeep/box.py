"""An installed box as root sees it: its folders, its services and its running drummer."""

import fcntl
import logging
import platform
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from sideman.base.errors import SidemanError
from sideman.daemon.control.client import ask

AS_DRUMMER = ("setpriv", "--reuid=sideman", "--regid=sideman", "--init-groups", "--no-new-privs")
REST_SECONDS = 2.0
"""How long the drummer must have been stopped before a song counts as over."""

_log = logging.getLogger(__name__)


@dataclass
class Box:
    prefix: Path = Path("/opt/sideman")
    home: Path = Path("/var/lib/sideman")

    @property
    def current(self) -> Path:
        return (self.prefix / "current").resolve()

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Wait for the upkeep from any other stick."""
        if not self.current.is_dir():
            raise SidemanError(f"{self.prefix}: Sideman is not installed here")
        with (self.prefix / "upkeep.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            yield

    def run(
        self, *command: str | Path, stdin: IO[bytes] | None = None, stdout: IO[bytes] | None = None
    ) -> str:
        """The last line that a program prints. If it fails, its last line is raised."""
        done = subprocess.run(
            command,
            stdin=stdin or subprocess.DEVNULL,
            stdout=stdout or subprocess.PIPE,
            stderr=subprocess.PIPE,
            cwd="/",
            umask=0o022,
        )
        text = ((done.stdout or b"") + done.stderr).decode(errors="replace").strip()
        last = text.rpartition("\n")[2].removeprefix("sideman: ")
        if done.returncode:
            _log.warning("%s", text)
            raise SidemanError(last or f"{command[0]} failed")
        return last

    def sideman(self, release: Path, *arguments: str | Path, stdout: IO[bytes] | None = None) -> str:
        """Run a release's `sideman` as the drummer's user."""
        environment = (release / "environment").read_text().splitlines()
        with_umask = ("sh", "-c", 'umask 007 && exec "$@"', "sh")
        program = release / "bin/sideman"
        return self.run(*AS_DRUMMER, *with_umask, "env", *environment, program, *arguments, stdout=stdout)

    def system(self) -> str:
        """What a release's compiled parts depend on, such as `trixie aarch64`."""
        return f"{platform.freedesktop_os_release().get('VERSION_CODENAME')} {platform.machine()}"

    def has_package(self, name: str) -> bool:
        try:
            return self.run("dpkg-query", "-Wf", "${db:Status-Status}", "--", name) == "installed"
        except SidemanError:
            return False

    def status(self) -> dict[str, Any]:
        """The drummer's; empty if it does not answer."""
        try:
            return ask({"do": "status"})
        except SidemanError:
            return {}

    def tell(self, text: str) -> None:
        """Put a line on the display."""
        with suppress(SidemanError):
            ask({"do": "message", "text": text[:200]})

    def set_control(self, name: str, value: float | str) -> None:
        with suppress(SidemanError):
            ask({"do": "set", "control": name, "value": value})

    def is_playing(self) -> bool:
        return self.status().get("state", "stopped") != "stopped"

    def wait_for_rest(self) -> None:
        """Return when no song is being played."""
        while self.is_playing():
            time.sleep(REST_SECONDS)
