"""Talking to a running daemon: one line of JSON each way. Light enough for `ctl` to start at once."""

import json
import os
import socket
from pathlib import Path
from typing import Any

from sideman.base.errors import SidemanError
from sideman.daemon.control import runtime

PATIENCE_SECONDS = 10.0


class NotRunningError(SidemanError):
    """No daemon listens."""


def ask(request: dict[str, Any], path: Path | None = None) -> dict[str, Any]:
    """Send `{"do": "status"}` or the like, and return the response. A refusal is raised."""
    folders = dict.fromkeys((runtime.runtime_folder(), runtime.SERVICE_FOLDER))
    paths = [path] if path else [folder / runtime.SOCKET_NAME for folder in folders]
    for each in paths:
        try:
            response = _exchange(each, json.dumps(request).encode() + b"\n")
        except (FileNotFoundError, ConnectionRefusedError, NotADirectoryError):
            continue
        except PermissionError:
            raise SidemanError(f"{each}: permission denied; join the group that owns it") from None
        except (OSError, ValueError) as error:
            raise SidemanError(f"{each}: the drummer did not answer: {error}") from None
        if "error" in response:
            raise SidemanError(str(response["error"]))
        return response
    raise NotRunningError(f"the drummer is not running: nothing listens at {' or '.join(map(str, paths))}")


def _exchange(path: Path, line: bytes) -> dict[str, Any]:
    with socket.socket(socket.AF_UNIX) as link:
        link.settimeout(PATIENCE_SECONDS)
        link.connect(os.fspath(path))
        link.sendall(line)
        with link.makefile("rb") as lines:
            return dict(json.loads(lines.readline(2**20)))
