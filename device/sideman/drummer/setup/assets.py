"""Everything that a gig needs, read and compiled before the first sound."""

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from msgspec import structs

from sideman.base.errors import SidemanError, describe
from sideman.base.paths import home
from sideman.base.text import fold
from sideman.base.toml import suggest
from sideman.corpus.assemble import merge
from sideman.corpus.builtin import builtin_corpus
from sideman.corpus.find import find_corpus
from sideman.corpus.kits.find import SYNTH, load_kit
from sideman.corpus.kits.kit import Kit
from sideman.corpus.units import Corpus
from sideman.drummer.choosing.personality.library import SHIPPED, edited, installed, locate, read_personality
from sideman.drummer.choosing.personality.personality import Personality
from sideman.drummer.settings import NO_SETLIST, EngineSettings
from sideman.drummer.setup.bank import Bank
from sideman.drummer.setup.repertoire import Repertoire
from sideman.drummer.song.phrase_plan import learn_phrasing
from sideman.drummer.song.songs import Song, parse_metre, read_setlist
from sideman.dsp import mixer
from sideman.listen.tempo import follower
from sideman.solver import problem
from sideman.solver.markov import generate

if TYPE_CHECKING:
    from sideman.drummer.answers.notation import Chart, Pin
    from sideman.studio.scene.live import LiveScene

T = TypeVar("T")
BUILTIN = "builtin"


def load_assets(settings: EngineSettings, *, forgiving: bool = False, **overrides: object) -> "Assets":
    """Load a stage, with `overrides` set in every song.

    If `forgiving`, what is damaged gives way to the built-in one and goes in `faults`.
    """
    assets = Assets(settings, forgiving, overrides)
    mixer.warm_up(assets.bank.sounds)
    for module in (problem, generate, follower):
        module.warm_up()
    return assets


class Assets:
    def __init__(self, settings: EngineSettings, forgiving: bool, overrides: dict[str, object]) -> None:
        self.settings, self._forgiving = settings, forgiving
        self.faults: list[str] = []
        corpus = self._load_corpus()
        self.repertoire, self.phrasing = Repertoire(corpus), learn_phrasing(corpus)
        self._checker = problem.Problem(self.repertoire.table)
        self.personalities: dict[str, Personality] = {}
        for name, path in installed().items():
            self._attempt(partial(self.load_personality, name), str, optional=path.parent != SHIPPED)
        if "default" not in self.personalities:
            self.load_personality(str(SHIPPED / "default.toml"))
        self._kits: dict[str, Kit] = {}
        self._kit_names: dict[str, str] = {}
        self.charts: dict[tuple[str, str], tuple[Chart, tuple[Pin, ...]]] = {}
        self.scenes: dict[str, LiveScene] = {}
        listed: list[Song] = self._attempt(self._read_setlist, list)
        self.has_setlist = bool(listed)
        self.songs = [self._prepare(structs.replace(song, **overrides)) for song in listed or [settings.song]]
        for name in settings.drummer.kits:
            self._kit(name)
        self.bank = Bank(self._kits, corpus.slices)
        self._kits.clear()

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
        for name in sorted(names, key=lambda name: name != text):
            if fold(name) == fold(text):
                return name
        hint = suggest(text, names) if any(names) else "there is no set list"
        raise SidemanError(f"{control}: {text!r} is not loaded; {hint}")

    def metre(self, song: Song) -> tuple[int, int]:
        """Beats in a bar and the note that is a beat, for a song that may leave them to its style."""
        if song.metre != 0:
            return parse_metre(song.metre)
        beats = self.repertoire.usual_beats(song.style)
        return beats, 8 if beats in (6, 9, 12) else 4

    def load_personality(self, name_or_path: str) -> str:
        path = locate(name_or_path)
        self.personalities[path.stem.lower()] = read_personality(path, self._checker)
        return path.stem.lower()

    def edit_personality(self, name: str, edit: str) -> str:
        self.personalities[name] = edited(self.personalities[name], edit, self._checker)
        return name

    def _attempt(
        self, wanted: Callable[[], T], instead: Callable[[], T], where: str = "", optional: bool = False
    ) -> T:
        """What is `optional` was found, not asked for, so it never stops the loading."""
        try:
            return wanted()
        except (SidemanError, OSError) as error:
            cause = where + (describe(error) if isinstance(error, OSError) else str(error))
            if not (self._forgiving or optional):
                raise SidemanError(cause) from None
            self.faults.append(cause)
            return instead()

    def _load_corpus(self) -> Corpus:
        named = self.settings.drummer.corpora
        found = [str(path) for path in sorted((home() / "corpora").glob("[!.]*")) if path.is_dir()]
        readers = [partial(find_corpus, name) for name in named or (BUILTIN, *found)]
        corpora = [self._attempt(read, lambda: None, optional=not named) for read in readers]
        return merge([corpus for corpus in corpora if corpus] or [builtin_corpus()])

    def _read_setlist(self) -> list[Song]:
        named = self.settings.drummer.setlist
        path = Path(named or home() / "setlist.toml")
        return (
            read_setlist(path, self.settings.song) if named != NO_SETLIST and (named or path.exists()) else []
        )

    def _prepare(self, song: Song) -> Song:
        """Load what a song names, and give it back with the names as they are kept."""
        repertoire, where = self.repertoire, f"song {song.name!r}: " * bool(song.name)
        usual = repertoire.usual_style(parse_metre(song.metre)[0] if song.metre != 0 else 0)

        def style(name: str, instead: str) -> str:
            return self._attempt(lambda: repertoire.style(name) if name else instead, lambda: instead, where)

        def chart() -> tuple[str, str]:
            if song.answer != "off" or song.chart or song.pins:  # only a gig with replies pays for them
                from sideman.drummer.answers.notation import parse_chart, parse_pins

                self.charts[song.chart, song.pins] = parse_chart(song.chart), parse_pins(song.pins)
            return song.chart, song.pins

        chords, pins = self._attempt(chart, lambda: ("", ""), where)
        return structs.replace(
            song,
            style=style(song.style, usual),
            parts=tuple(
                structs.replace(part, name=part.name or f"part {number}", style=style(part.style, ""))
                for number, part in enumerate(song.parts, 1)
            ),
            kit=self._kit(song.kit, where),
            personality=self._attempt(lambda: self._personality(song.personality), lambda: "default", where),
            chart=chords,
            pins=pins,
            scene=self._attempt(lambda: self._scene(song.scene), str, where),
        )

    def _personality(self, name: str) -> str:
        return name if name in self.personalities else self.load_personality(name)

    def _kit(self, name: str, where: str = "") -> str:
        def usual() -> Kit:
            default = partial(self._attempt, load_kit, partial(load_kit, SYNTH), optional=True)
            return self._attempt(lambda: load_kit(self.repertoire.corpus.kit), default, optional=True)

        if name not in self._kit_names:
            kit = self._attempt(lambda: load_kit(name), usual, where) if name else usual()
            self._kits.setdefault(kit.name, kit)
            self._kit_names[name] = kit.name
        return self._kit_names[name]

    def _scene(self, path: str) -> str:
        if path and path not in self.scenes:
            from sideman.studio.scene.live import load_live  # only a gig with a scene pays for the studio

            self.scenes[path] = load_live(Path(path), self.settings.drummer.seed)
        return path
