"""Gathers uploaded files in a hidden folder of the data folder, laid out as on a stick, within limits."""

import asyncio
import re
import secrets
import shutil
from collections.abc import AsyncIterable
from pathlib import Path

from sideman.base.errors import SidemanError
from sideman.base.paths import home
from sideman.web.editing.stored import ConflictError
from sideman.web.guards.paths import confined, plain_name

MOST_BYTES = 2**30
MOST_FILES = 5000
MOST_DEPTH = 10
RESERVE_BYTES = 128 * 2**20
"""Left free for the import that follows, and for the drummer's own saving."""
SILENT_SECONDS = 30.0


class TooLargeError(SidemanError):
    pass


class Upload:
    """One at a time: a new one takes the place of one that was never finished."""

    def __init__(self) -> None:
        self.name = secrets.token_hex(8)
        self.folder = home() / ".uploads/uploads"
        self._bytes = 0
        self._files = 0
        self.receiving = 0
        self.discard()
        self.folder.mkdir(parents=True)

    def discard(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

    @property
    def is_empty(self) -> bool:
        return not any(path.is_file() for path in self.folder.rglob("*"))

    async def receive(self, place: str, size_bytes: int | None, chunks: AsyncIterable[bytes]) -> None:
        """Everything that can be refused is refused before the first byte is read."""
        path = self._path(place)
        if size_bytes is None:
            raise SidemanError(f"{path.name}: an upload must say how long it is")
        self._make_room(path.name, size_bytes)
        self.receiving += 1
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            await _copy(chunks, path)
        except BaseException:
            self._bytes -= size_bytes
            if path.is_file():
                path.unlink()
            raise
        finally:
            self.receiving -= 1

    def _path(self, place: str) -> Path:
        names = [plain_name(name) for name in place.split("/")]
        if len(names) > MOST_DEPTH:
            raise SidemanError(f"{names[-1]}: is more than {MOST_DEPTH} folders deep")
        if re.fullmatch(r"sideman-backup.*\.zip", names[-1], re.IGNORECASE):
            raise SidemanError(f"{names[-1]}: restore a backup from a USB stick, or with `sideman restore`")
        path = confined(self.folder.joinpath(*names))
        if path.exists():
            raise ConflictError(f"{names[-1]}: is in this upload already")
        return path

    def _make_room(self, name: str, size_bytes: int) -> None:
        if self._files >= MOST_FILES:
            raise TooLargeError(f"{name}: one upload may have at most {MOST_FILES:,} files")
        if self._bytes + size_bytes > MOST_BYTES:
            raise TooLargeError(f"{name}: one upload may be at most {MOST_BYTES // 2**30} GiB")
        if shutil.disk_usage(self.folder).free < size_bytes + RESERVE_BYTES:
            raise TooLargeError(f"{name}: the card is full")
        self._files += 1
        self._bytes += size_bytes


async def _copy(chunks: AsyncIterable[bytes], path: Path) -> None:
    """A card can stall for a second, so the writing is on a thread, and the pages stay live."""
    with path.open("xb") as file:
        try:
            async with asyncio.timeout(SILENT_SECONDS) as silence:
                async for chunk in chunks:
                    await asyncio.to_thread(file.write, chunk)
                    silence.reschedule(asyncio.get_running_loop().time() + SILENT_SECONDS)
        except TimeoutError:
            raise SidemanError(f"{path.name}: the upload stopped coming") from None
