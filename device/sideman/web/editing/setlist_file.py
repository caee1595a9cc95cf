"""Reads and saves the set list, in whichever form it is kept. What is saved is read back first."""

from collections.abc import Sequence
from contextlib import suppress

from sideman.base.errors import SidemanError
from sideman.base.text import read_text
from sideman.web.editing import setlist_sheet, setlist_toml
from sideman.web.editing.entries import Entry, Values, checked, is_spreadsheet, parse_entries
from sideman.web.editing.stored import StoredFile
from sideman.web.guards.paths import check_song_paths


class SetListFile(StoredFile):
    def entries(self) -> list[Values]:
        return parse_entries(self._text(), self.path) if self.path.exists() else []

    def save(self, entries: Sequence[Entry], version: str) -> None:
        """A file with a mistake is replaced whole. Undoing brings it back."""
        self.check_version(version)
        try:
            text = self._text()
            before = self.entries()
        except SidemanError:
            text = ""
            before = []
        entries = [self._checked(entry, before, number) for number, entry in enumerate(entries, 1)]
        is_sheet = is_spreadsheet(self.path, text)
        if is_sheet:
            drafts = [setlist_sheet.rewrite(text, before, entries)]
        else:
            in_place = setlist_toml.rewrite(text, before, entries)
            drafts = [*filter(None, [in_place]), setlist_toml.write_afresh(text, entries)]
        draft = self._first_that_reads_back(drafts, [entry.values for entry in entries])
        if is_sheet or (text and b"\r" in self.path.read_bytes()):
            draft = draft.replace("\n", "\r\n")
        self.replace(draft.encode("utf-8-sig" if is_sheet else "utf-8"), version)

    def _text(self) -> str:
        return read_text(self.path) if self.path.exists() else ""

    def _checked(self, entry: Entry, before: list[Values], number: int) -> Entry:
        if entry.origin is not None and not 0 <= entry.origin < len(before):
            raise SidemanError(
                f"song {number}: the set list has no song {entry.origin + 1} for it to replace"
            )
        old = None if entry.origin is None else before[entry.origin]
        try:
            values = old if old is not None and entry.values == old else checked(entry.values)
            check_song_paths(values, self.path.parent, old)
        except SidemanError as error:
            raise SidemanError(f"song {number}: {error}") from None
        return Entry(values or {"name": f"Song {number}"}, entry.origin)

    def _first_that_reads_back(self, drafts: list[str], wanted: list[Values]) -> str:
        for draft in drafts:
            with suppress(SidemanError):
                if list(map(_as_text, parse_entries(draft, self.path))) == list(map(_as_text, wanted)):
                    return draft
        raise SidemanError(f"{self.path.name}: not saved, because it would not read back as it was written")


def _as_text(values: Values) -> Values:
    """A spreadsheet does not tell the metre `3` from `"3"`."""
    return values | {"metre": str(values.get("metre"))}
