"""Loads each kit that a gig names, once, and falls back on the usual kit."""

from collections.abc import Callable
from functools import partial

from sideman.base.errors import SidemanError
from sideman.base.start_cache import cached
from sideman.corpus.kits.find import CHOICE_MARK, SYNTH, find_kit, load_kit
from sideman.corpus.kits.kit import Kit
from sideman.drummer.setup.contents import contents_of
from sideman.drummer.setup.fallbacks import Fallbacks

_NAME_OTHER_FILES = (".sfz", ".xml")


def _cached_kit(name: str) -> Kit:
    try:
        inputs = _inputs_of(name)
    except (OSError, SidemanError):
        return load_kit(name)
    return cached("kit", inputs, partial(load_kit, name))


def _inputs_of(name: str) -> tuple[object, ...]:
    choice = ""
    try:
        place = find_kit(name)
    except SidemanError:
        name, _, choice = name.rpartition(CHOICE_MARK)
        if not name.strip():
            raise
        place = find_kit(name)
    if place is None:
        return (SYNTH,)
    files = place.parent if place.suffix.lower() in _NAME_OTHER_FILES else place
    return place.resolve().name, choice, contents_of(files)


class KitLoader:
    def __init__(self, corpus_kit: str, fallbacks: Fallbacks, uses_cache: bool = False) -> None:
        self._read: Callable[[str], Kit] = _cached_kit if uses_cache else load_kit
        self._corpus_kit = corpus_kit
        self._fallbacks = fallbacks
        self._own_names: dict[str, str] = {}
        self.kits: dict[str, Kit] = {}

    def load(self, name: str, where: str = "") -> str:
        """Load a kit by name or path, and return its key in `kits`. An empty name means the usual kit."""
        if name not in self._own_names:
            kit = None
            if name:
                kit = self._fallbacks.attempt(partial(self._read, name), where)
            if kit is None:
                kit = self._usual()
            self.kits.setdefault(kit.name, kit)
            self._own_names[name] = kit.name
        return self._own_names[name]

    def _usual(self) -> Kit:
        """The corpus's own kit, else the default kit, else the synthesised one."""
        kit = self._fallbacks.attempt(partial(self._read, self._corpus_kit), optional=True)
        if kit is None:
            kit = self._fallbacks.attempt(partial(self._read, ""), optional=True)
        if kit is None:
            kit = load_kit(SYNTH)
        return kit
