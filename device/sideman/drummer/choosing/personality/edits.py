"""Keeps the edits made to personalities while playing, so that a reload or a replay can make them again."""

from copy import copy
from typing import TYPE_CHECKING

from sideman.drummer.events import Edit

if TYPE_CHECKING:
    from sideman.drummer.setup.assets import Assets


def prepare_edit(assets: "Assets", name: str, edit: str) -> Edit:
    """Work out an edit without making it. With no `edit`, read the personality afresh, by name or path."""
    scratch = copy(assets)
    scratch.personalities = dict(assets.personalities)
    if edit:
        loaded = scratch.edit_personality(assets.check("personality", name), edit)
    else:
        loaded = scratch.load_personality(name)
    return Edit(0, name, edit, ready=(loaded, scratch.personalities[loaded]))


class Edits:
    def __init__(self, assets: "Assets") -> None:
        self._assets = assets
        self.made: dict[str, tuple[str, ...]] = {}
        """By personality, in order. Replaced whole, so that a snapshot can share it."""

    def apply(self, event: Edit) -> None:
        """Raises `SidemanError` for an edit that does not fit the personality."""
        ready = event.ready or prepare_edit(self._assets, event.name, event.edit).ready
        assert ready
        name, personality = ready
        self._assets.personalities[name] = personality
        made = dict(self.made)
        earlier = made.pop(name, ())
        if event.edit:
            made[name] = (*(edit for edit in earlier if _key(edit) != _key(event.edit)), event.edit)
        self.made = made


def _key(edit: str) -> str:
    return edit.partition("=")[0].strip()
