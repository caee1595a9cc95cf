"""Loads everything that a gig needs, and compiles its kernels, before the first sound."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from msgspec import structs

from sideman.base.errors import SidemanError
from sideman.base.paths import SETLIST_NAMES, files_called, home
from sideman.base.start_cache import cached
from sideman.base.text import fold
from sideman.base.toml import suggest
from sideman.base.toml_mistakes import nearest
from sideman.drummer.choosing.personality.library import SHIPPED, edited, installed, locate, read_personality
from sideman.drummer.choosing.personality.personality import Personality
from sideman.drummer.rehearsal.rehearsals import Rehearsals
from sideman.drummer.settings import NO_SETLIST, EngineSettings
from sideman.drummer.setup.bank import Bank
from sideman.drummer.setup.fallbacks import Fallbacks
from sideman.drummer.setup.kits import KitLoader
from sideman.drummer.setup.music import load_music
from sideman.drummer.song.songs import Song, parse_metre, read_setlist
from sideman.dsp import mixer
from sideman.dsp.keys import keyboard_sounds
from sideman.listen.tempo import follower
from sideman.solver import problem, program
from sideman.solver.markov import generate

if TYPE_CHECKING:
    from sideman.drummer.answers.notation import Chart, Pin
    from sideman.studio.scene.live import LiveScene

BUILTIN = "builtin"


def load_assets(settings: EngineSettings, *, forgiving: bool = False, **overrides: object) -> "Assets":
    """Load the assets, with `overrides` set in every song.

    If `forgiving`, what is damaged gives way to the built-in one and goes in `faults`.
    """
    return _warmed_up(Assets(settings, forgiving, overrides))


def load_cached_assets(settings: EngineSettings, *, forgiving: bool, **overrides: object) -> "Assets":
    """The same, but what is slow to work out is kept in the data folder for the next time."""
    return _warmed_up(Assets(settings, forgiving, overrides, uses_cache=True))


def _warmed_up(assets: "Assets") -> "Assets":
    mixer.warm_up(assets.bank.sounds)
    for module in (problem, program, generate, follower):
        module.warm_up()
    return assets


class Assets:
    def __init__(
        self,
        settings: EngineSettings,
        forgiving: bool,
        overrides: dict[str, object],
        uses_cache: bool = False,
    ) -> None:
        self.settings = settings
        self._fallbacks = Fallbacks(forgiving)
        self.faults = self._fallbacks.faults
        self._asked_style = overrides.get("style")
        self.repertoire, self.phrasing = load_music(settings.drummer.corpora, self._fallbacks, uses_cache)
        corpus = self.repertoire.corpus
        self._checker = problem.Problem(self.repertoire.table)
        self.personalities: dict[str, Personality] = {}
        self._load_personalities(uses_cache)
        self.charts: dict[tuple[str, str], tuple[Chart, tuple[Pin, ...]]] = {}
        self.scenes: dict[str, LiveScene] = {}
        kits = KitLoader(corpus.kit, self._fallbacks, uses_cache)
        listed = self._fallbacks.attempt(self._read_setlist)
        self.has_setlist = bool(listed)
        songs = [structs.replace(song, **overrides) for song in listed or [settings.song]]
        self.songs = [self._prepare(song, kits) for song in songs]
        self.styleless = {ready for given, ready in zip(songs, self.songs, strict=True) if not given.style}
        """The songs that name no style, so that the drummer may choose one from the playing."""
        for name in settings.drummer.kits:
            kits.load(name)
        self.rehearsals = Rehearsals()
        keys = cached("keys", (), keyboard_sounds) if uses_cache else None
        self.bank = Bank(kits.kits, corpus.slices, keys)

    def check(self, control: str, value: float | str | None) -> str:
        """The loaded style, kit, song or personality that a name, or a number from 1, stands for."""
        text = str(value)
        if control == "style":
            return self.repertoire.style(text)
        choices: dict[str, Iterable[str]] = {
            "kit": self.bank.kits,
            "song": [song.name for song in self.songs],
            "personality": self.personalities,
        }
        if control not in choices:
            return text
        names = list(choices[control])
        if text.isdecimal() and 1 <= int(text[:9]) <= len(names):
            return names[int(text) - 1]
        if text in names:
            return text
        for name in names:
            if fold(name) == fold(text):
                return name
        hint = suggest(text, names) if any(names) else "there is no set list"
        raise SidemanError(f"{control}: {text!r} is not loaded; {hint}")

    def song_index(self, name: str) -> int:
        """Of the song with this name, or this number from 1. Two songs may have the same name."""
        found = self.check("song", name)
        if name.isdecimal() and 1 <= int(name[:9]) <= len(self.songs):
            return int(name) - 1
        return [song.name for song in self.songs].index(found)

    def metre(self, song: Song) -> tuple[int, int]:
        """Beats in a bar and the note that is a beat, for a song that may leave them to its style."""
        if song.metre != 0:
            return parse_metre(song.metre)
        beats = self.repertoire.usual_beats(song.style)
        beat_note = 8 if beats in (6, 9, 12) else 4
        return beats, beat_note

    def load_personality(self, name_or_path: str) -> str:
        path = locate(name_or_path)
        self.personalities[path.stem.lower()] = read_personality(path, self._checker)
        return path.stem.lower()

    def edit_personality(self, name: str, edit: str) -> str:
        self.personalities[name] = edited(self.personalities[name], edit, self._checker)
        return name

    def _load_personalities(self, uses_cache: bool) -> None:
        """The shipped ones fit any corpus, and depend on no other file unless the user has some."""
        if uses_cache and all(path.parent == SHIPPED for path in installed().values()):
            self.personalities = cached(
                "personalities", (), self._read_personalities, lambda _: not self.faults
            )
        else:
            self._read_personalities()

    def _read_personalities(self) -> dict[str, Personality]:
        for name, path in installed().items():
            self._fallbacks.attempt(partial(self.load_personality, name), optional=path.parent != SHIPPED)
        if "default" not in self.personalities:
            self.load_personality(str(SHIPPED / "default.toml"))
        return self.personalities

    def _read_setlist(self) -> list[Song]:
        named = self.settings.drummer.setlist
        if named == NO_SETLIST:
            return []
        found = [Path(named)] if named else files_called(home(), SETLIST_NAMES)
        for other in found[1:]:
            self.faults.append(f"{other.name} is passed over, as the set list is {found[0].name}; remove one")
        if not found:
            return []
        forgiven = self.faults if self._fallbacks.forgiving else None
        return read_setlist(found[0], self.settings.song, forgiven)

    def _prepare(self, song: Song, kits: KitLoader) -> Song:
        """Load what a song names, and give it back with the names as they are kept."""
        attempt = self._fallbacks.attempt
        where = f"song {song.name!r}: " if song.name else ""
        beats = parse_metre(song.metre)[0] if song.metre != 0 else 0
        chart, pins = attempt(partial(self._load_chart, song), where) or ("", "")
        usual = self.repertoire.usual_style(beats)
        style = self._style(song.style, usual, where) or usual
        parts = tuple(
            structs.replace(
                part, name=part.name or f"part {number}", style=self._style(part.style, style, where)
            )
            for number, part in enumerate(song.parts, 1)
        )
        return structs.replace(
            song,
            style=style,
            parts=parts,
            kit=kits.load(song.kit, where),
            personality=attempt(partial(self._personality, song.personality), where) or "default",
            chart=chart,
            pins=pins,
            scene=attempt(partial(self._load_scene, song.scene), where) or "",
        )

    def _style(self, name: str, substitute: str, where: str) -> str:
        """The style as the corpus spells it. Empty if none is named, or if a missing one is forgiven.

        A set list is not written for one corpus, so a corpus that is played without the built-in grooves
        may lack its styles. A style that was asked for with the corpus must be there.
        """
        if not name:
            return ""
        corpora = self.settings.drummer.corpora
        optional = bool(corpora) and BUILTIN not in corpora and name != self._asked_style
        style = self._fallbacks.attempt(partial(self.repertoire.style, name), where, optional)
        if style is None:
            near = nearest(name, self.repertoire.styles, cutoff=0.75)
            hint = f" (did you mean {near}?)" if near else ""
            self.faults[-1] = f"{where}the corpus has no style {name!r}{hint}; playing {substitute} instead"
        return style or ""

    def _personality(self, name: str) -> str:
        return name if name in self.personalities else self.load_personality(name)

    def _load_chart(self, song: Song) -> tuple[str, str]:
        if song.answer != "off" or song.chart or song.pins:  # only a gig with answers imports their code
            from sideman.drummer.answers.notation import parse_chart, parse_pins

            self.charts[song.chart, song.pins] = parse_chart(song.chart), parse_pins(song.pins)
        return song.chart, song.pins

    def _load_scene(self, path: str) -> str:
        if path and path not in self.scenes:
            from sideman.studio.scene.live import load_live  # only a gig with a scene imports the studio

            self.scenes[path] = load_live(Path(path), self.settings.drummer.seed)
        return path
