"""Loads each kit that a gig names, once, and falls back on the usual kit."""

from functools import partial

from sideman.corpus.kits.find import SYNTH, load_kit
from sideman.corpus.kits.kit import Kit
from sideman.drummer.setup.fallbacks import Fallbacks


class KitLoader:
    def __init__(self, corpus_kit: str, fallbacks: Fallbacks) -> None:
        self._corpus_kit = corpus_kit
        self._fallbacks = fallbacks
        self._own_names: dict[str, str] = {}
        self.kits: dict[str, Kit] = {}

    def load(self, name: str, where: str = "") -> str:
        """Load a kit by name or path, and return its key in `kits`. An empty name means the usual kit."""
        if name not in self._own_names:
            kit = None
            if name:
                kit = self._fallbacks.attempt(partial(load_kit, name), where)
            if kit is None:
                kit = self._usual()
            self.kits.setdefault(kit.name, kit)
            self._own_names[name] = kit.name
        return self._own_names[name]

    def _usual(self) -> Kit:
        """The corpus's own kit, else the default kit, else the synthesised one."""
        kit = self._fallbacks.attempt(partial(load_kit, self._corpus_kit), optional=True)
        if kit is None:
            kit = self._fallbacks.attempt(load_kit, optional=True)
        if kit is None:
            kit = load_kit(SYNTH)
        return kit
