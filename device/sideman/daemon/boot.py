"""Reads the settings for `sideman run`, and lays the command line's options over them.

What was asked for by name must load, or the command fails. What the box found by itself may be damaged,
and then the last good copy or the built-in one plays, and a fault says so.
"""

from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from msgspec.structs import replace

from sideman.base.errors import SidemanError
from sideman.base.files import write_bytes
from sideman.base.paths import setlist_path, settings_path
from sideman.base.text import read_text
from sideman.daemon.settings import Settings, load_settings, parse_settings
from sideman.daemon.storage.state import state_folder
from sideman.drummer.settings import with_clock


@dataclass(frozen=True)
class RunOptions:
    """The options of `sideman run` that change the settings."""

    config: Path | None = None
    card: str | None = None
    corpus: Path | None = None
    keys: bool = False
    song: dict[str, Any] = field(default_factory=dict)
    setlist: Path | None = None
    room: float | None = None
    plays_file: bool = False

    def over(self, settings: Settings) -> Settings:
        if self.plays_file and not self.config and settings.song.clock == "find":
            settings = with_clock(settings, "fixed")  # the file has a tempo of its own
        drummer = settings.drummer
        audio = settings.audio
        if self.keys:
            drummer = replace(drummer, keys=True)
        if self.corpus:
            drummer = replace(drummer, corpora=(str(self.corpus.absolute()),))
        if self.setlist:
            drummer = replace(drummer, setlist=str(self.setlist.absolute()))
        if self.room is not None:
            drummer = replace(drummer, room=self.room)
        if self.card:
            audio = replace(audio, card=self.card)
        return replace(settings, song=replace(settings.song, **self.song), drummer=drummer, audio=audio)


def read_settings(options: RunOptions, forgiving: bool) -> tuple[Settings, list[str]]:
    """The settings, and what was wrong with them."""
    path = settings_path()
    last_good = state_folder() / "last-good.toml"
    if not options.config and not path.exists():
        return options.over(_new_box(options)), []
    if options.config or not forgiving:
        return options.over(load_settings(options.config)), []
    try:
        text = read_text(path)
        if not text.strip("\0 \r\n") and last_good.exists():  # what a power cut leaves
            raise SidemanError(f"{path}: is empty; delete it to go back to the defaults")
        settings = parse_settings(text, path)
    except SidemanError as error:
        try:
            settings = parse_settings(read_text(last_good), path)
            instead = "the last good settings"
        except SidemanError:
            settings = Settings()
            instead = "the default settings"
        return options.over(settings), [f"Using {instead}: {error}"]
    if text.strip():
        _keep_copy(text, last_good)
    return options.over(settings), []


def _new_box(options: RunOptions) -> Settings:
    """With no settings, no set list and no tempo given, the drummer listens and comes in by itself."""
    has_setlist = options.setlist or setlist_path().exists()
    if has_setlist or options.plays_file or "tempo" in options.song:
        return Settings()
    return with_clock(Settings(), "find")


def _keep_copy(text: str, path: Path) -> None:
    with suppress(SidemanError):
        if read_text(path) == text:
            return
    with suppress(SidemanError):  # a full disk is reported by what saves the controls
        write_bytes(path, text.encode())
