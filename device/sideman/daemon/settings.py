"""The settings file: the engine's tables, and those for the hardware. Imports no hardware library."""

from importlib import resources
from pathlib import Path
from typing import Annotated, Literal

from msgspec import Meta, Struct
from msgspec.structs import replace

from sideman.base.errors import SidemanError
from sideman.base.paths import settings_path
from sideman.base.text import read_text
from sideman.base.toml import parse_toml
from sideman.drivers import pins
from sideman.drummer.control.controls import parse
from sideman.drummer.settings import EngineSettings

FILE_NAME = "sideman.toml"

Polarity = Literal["auto", "normally-open", "normally-closed"]


class AudioSettings(Struct, frozen=True, kw_only=True):
    card: str = ""
    period_frames: Annotated[int, Meta(ge=32, le=4096)] = 256
    periods: Annotated[int, Meta(ge=2, le=32)] = 4
    priority: Annotated[int, Meta(ge=0, le=99)] = 70


class MidiSettings(Struct, frozen=True, kw_only=True):
    api: Literal["alsa", "jack", "auto", "none"] = "auto"
    inputs: tuple[str, ...] = ()
    ignore: tuple[str, ...] = ("Midi Through",)
    daw_ports: bool = False
    outputs: tuple[str, ...] = ()
    clock_out: bool = True
    drums_out: bool = True
    out_delay_ms: Annotated[float, Meta(ge=-20, le=500)] = 0.0


class PanelSettings(Struct, frozen=True, kw_only=True):
    enabled: bool = True
    pots: tuple[Literal["reactivity", "intensity", "tempo", "volume"], ...] = (
        "reactivity",
        "intensity",
        "tempo",
        "volume",
    )
    footswitch_polarity: Polarity = "auto"
    aux_polarity: Polarity = "auto"
    aux: str = "next-song"
    shutdown_seconds: Annotated[float, Meta(ge=0, le=30)] = 3.0

    def __post_init__(self) -> None:
        try:
            parse(self.aux)
        except SidemanError as error:
            raise ValueError(f"aux: {error}") from None


class DisplaySettings(Struct, frozen=True, kw_only=True):
    enabled: bool = True
    chip: Literal["ssd1306", "sh1106"] = "ssd1306"
    address: Annotated[int, Meta(ge=0x03, le=0x77)] = pins.OLED_ADDRESS
    upside_down: bool = False


class CaptureSettings(Struct, frozen=True, kw_only=True):
    card: str = ""
    channel: Annotated[int, Meta(ge=0, le=32)] = 0
    gate_db: Annotated[float, Meta(ge=-100, le=0)] = -50.0


class GigSettings(Struct, frozen=True, kw_only=True):
    keep_mb: Annotated[float, Meta(ge=0, le=1024)] = 32.0


class Settings(EngineSettings, frozen=True, kw_only=True):
    """`sideman.toml`, beside this file, explains every key."""

    audio: AudioSettings = AudioSettings()
    midi: MidiSettings = MidiSettings()
    panel: PanelSettings = PanelSettings()
    display: DisplaySettings = DisplaySettings()
    capture: CaptureSettings = CaptureSettings()
    gigs: GigSettings = GigSettings()

    @property
    def hears_daw_ports(self) -> bool:
        return self.midi.daw_ports or self.format == 1


def default_text() -> str:
    """The commented settings file, with every key at its default."""
    return (resources.files("sideman.daemon") / FILE_NAME).read_text(encoding="utf-8")


def load_settings(path: Path | None = None) -> Settings:
    """Read `path`; with none, `sideman.toml` in the data folder if it is there, else the defaults."""
    if path is None:
        path = settings_path()
        if not path.exists():
            return Settings()
    return parse_settings(read_text(path), path)


def parse_settings(text: str, path: Path) -> Settings:
    """Check the text of the file at `path`, and make the paths in it independent of the working folder."""
    settings = parse_toml(text, Settings, str(path))
    folder = path.absolute().parent

    song = settings.song
    song = replace(song, scene=_located(folder, song.scene), kit=_name_or_path(folder, song.kit))
    song = replace(song, rehearsal=_located(folder, song.rehearsal))
    if "." in song.personality:
        song = replace(song, personality=_name_or_path(folder, song.personality))
    drummer = replace(
        settings.drummer,
        corpora=tuple(_corpus_path(folder, name) for name in settings.drummer.corpora),
        kits=tuple(_name_or_path(folder, name) for name in settings.drummer.kits),
        setlist=_located(folder, settings.drummer.setlist),
    )
    return replace(settings, song=song, drummer=drummer)


def _located(folder: Path, name: str) -> str:
    if not name:
        return ""
    try:
        return str(folder / Path(name).expanduser())
    except RuntimeError:  # ~nobody
        return str(folder / name)


def _corpus_path(folder: Path, name: str) -> str:
    return "builtin" if name.lower() == "builtin" else _located(folder, name)


def _name_or_path(folder: Path, name: str) -> str:
    """Kits and personalities also go by bare names, which are looked up elsewhere."""
    is_path = "/" in name or name.lower().endswith((".toml", ".h2drumkit"))
    if is_path or _holds(folder, name):
        return _located(folder, name)
    return name


def _holds(folder: Path, name: str) -> bool:
    try:
        return (folder / name).is_dir()
    except OSError:
        return False
