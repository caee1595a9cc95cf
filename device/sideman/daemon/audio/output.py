"""Finding the sound card, and finding it again.

With no card named, the likeliest one plays, and a likelier one takes over when it is plugged in. A card
that was once passed over is never fallen back on: when the DAC is pulled, the drums wait for it rather
than come out of the keyboard or an empty headphone jack.
"""

import logging
import math
import time
from collections import deque
from collections.abc import Callable
from typing import TypeVar

from sideman.base.errors import SidemanError
from sideman.daemon.faults import Faults
from sideman.daemon.settings import AudioSettings
from sideman.drivers import cards
from sideman.drivers.pcm import CardError, Playback

Stream = TypeVar("Stream")
_log = logging.getLogger(__name__)

RETRY_SECONDS = 1.0
"""Between tries at a better card while another plays: each try holds the GIL."""


class NoSoundCardError(SidemanError):
    """There is nothing to play through."""


def open_first(names: list[str], open_pcm: Callable[[str], Stream]) -> Stream:
    """The first PCM that opens; else the first one's error, with its name."""
    causes = []
    for name in names:
        try:
            return open_pcm(name)
        except CardError as error:
            causes.append(f"{name}: {error}")
    raise CardError(causes[0])


def pcm_names(wanted: str, present: list[cards.Card]) -> list[str]:
    """What to try for a name that may be a card's or a PCM's."""
    card = cards.find_card(wanted, present)
    if card and wanted not in ("default", "null", "pulse", "pipewire", "jack"):
        return card.pcms if wanted == card.id else [wanted, *card.pcms]
    return [wanted]


class Output:
    def __init__(self, settings: AudioSettings, faults: Faults) -> None:
        self._settings = settings
        self._faults = faults
        self.card: Playback | None = None
        self._retired: deque[Playback] = deque()
        self._chosen: cards.Card | None = None
        self._passed_over: set[str] = set()
        self._tried = -math.inf
        self._use_default = True
        self.why_none = ""

    def retire(self, card: Playback) -> None:
        """From the audio thread: it has finished with this card."""
        self._retired.append(card)

    def lose(self, card: Playback, cause: str) -> None:
        """From the audio thread: this card has failed."""
        self.retire(card)
        if self.card is card:
            self._faults.report("card", "No sound card", f"lost {card.name}: {cause}")
            self.card = None

    def look(self) -> None:
        """Open a card if there is none, or if a likelier one has come."""
        playing = self.card
        while self._retired:
            self._retired.popleft().close()
        if playing and not self._chosen:
            return
        present = cards.list_cards()
        try:
            card = self._find(present, playing)
        except CardError as error:
            if not playing:
                wanted = f"`{self._settings.card}`" if self._settings.card else "any card"
                self.why_none = f"looked for {wanted} ({error}); cards here: {cards.describe_cards(present)}"
                self._faults.report("card", "No sound card", self.why_none)
            return
        if card:
            self.card = card
            self._faults.clear("card")
            _log.info("playing through %s", card)
            if others := [each for each in present if self._chosen and each != self._chosen]:
                _log.info("passed over %s; `card` under [audio] chooses one", cards.describe_cards(others))

    def _find(self, present: list[cards.Card], playing: Playback | None) -> Playback | None:
        """Open the card that the settings name, else the likeliest. None means that `playing` stays."""
        if self._settings.card:
            return open_first(pcm_names(self._settings.card, present), self._open)
        return self._choose(present, playing)

    def _open(self, name: str) -> Playback:
        return Playback(name, self._settings.period_frames, self._settings.periods)

    def _choose(self, present: list[cards.Card], playing: Playback | None) -> Playback | None:
        cause = f"waiting for {self._chosen.id}" if self._chosen else "ALSA's default does not open"
        if self._use_default:
            card = self._sound_server()
            if card:
                return card
        for each in present:
            if not self._may_take(each, playing):
                continue
            try:
                card = open_first(each.pcms, self._open)
            except CardError as error:
                self._tried = time.monotonic()
                cause = str(error)
                continue
            self._chosen = each
            self._use_default = False
            self._passed_over = {other.id for other in present[present.index(each) + 1 :]}
            return card
        if playing:
            return None
        raise CardError(cause)

    def _may_take(self, card: cards.Card, playing: Playback | None) -> bool:
        chosen = self._chosen
        if not chosen:
            return True
        if playing:
            return card.rank < chosen.rank and time.monotonic() - self._tried > RETRY_SECONDS
        stands_in = card.id not in self._passed_over and card.rank <= max(chosen.rank, cards.USB_WITH_MIDI)
        return card.id == chosen.id or stands_in

    def _sound_server(self) -> Playback | None:
        """ALSA's default, if it is PipeWire or the like: on a desktop the cards belong to that."""
        try:
            card = self._open("default")
        except CardError:
            return None
        if not card.is_hardware:
            return card
        card.close()
        return None

    def close(self) -> None:
        for card in {*self._retired, self.card}:
            if card:
                card.close()
