"""Keeps the drummer and a Link session together.

Under the `link` clock the drummer follows: it is told where the session stands, and starts and stops with
it. Under any other it leads: the session is moved onto each beat that the drummer has fixed.
"""

import time
from collections.abc import Callable
from typing import Any, Protocol

TEMPO_SLACK_BPM = 0.002
PHASE_SLACK_SECONDS = 0.0007
"""A leader moves the session only when it is further out than this, since every peer must then jump."""
STALE_SECONDS = 3.5
"""A beat this old is from an earlier song."""

_STEADY_READING_SECONDS = 0.0002
_SLOWEST_BPM = 20.0
_FASTEST_BPM = 999.0


class Session(Protocol):
    """The part of `aalink.Link` that is used. Its beats are quarter notes."""

    beat: float
    num_peers: int
    tempo: float
    quantum: float
    playing: bool

    def force_beat(self, beat: float) -> None: ...


class Peer:
    def __init__(
        self,
        session: Session,
        ask: Callable[[dict[str, Any]], dict[str, Any]],
        may_lead: bool = True,
        delay_seconds: float = 0.0,
    ) -> None:
        """`delay_seconds` is how much later than the drummer thinks its sound is heard."""
        self._delay_seconds = delay_seconds
        self._session = session
        self._ask = ask
        self._may_lead = may_lead
        self._wish: list[float] | None = None
        self._session_played = session.playing
        self._drummer_played = False

    def step(self) -> None:
        """Raises `SidemanError` if the drummer does not answer."""
        session = self._session
        moment, quarters = self._read()
        quarters += self._delay_seconds * session.tempo / 60
        place = {"kind": "link", "quarters": quarters, "bpm": session.tempo}
        drummer = self._ask({"do": "link", "moment": moment, "time": place, "peers": session.num_peers})
        session.quantum = drummer["beats"] * 4 / drummer["beat_note"]
        follows = drummer["clock"] == "link"
        if follows:
            self._grant_wish(drummer["wish"])
        elif self._may_lead and drummer["state"] != "stopped" and drummer["recent_beats"]:
            self._lead(drummer["recent_beats"][-1], 4 / drummer["beat_note"])
        self._wish = drummer["wish"]
        self._share_transport(drummer, follows)

    def _read(self) -> tuple[float, float]:
        """A moment, and the session's beat then. A reading that was interrupted is taken again."""
        for _ in range(5):
            before = time.monotonic()
            quarters = self._session.beat
            after = time.monotonic()
            if after - before < _STEADY_READING_SECONDS:
                break
        return (before + after) / 2, quarters

    def _grant_wish(self, wish: list[float]) -> None:
        """A tempo that is set on the box is set for every peer, as in any Link program."""
        frame, bpm = wish
        if frame and self._wish is not None and wish != self._wish:
            self._session.tempo = min(max(bpm, _SLOWEST_BPM), _FASTEST_BPM)

    def _lead(self, beat: dict[str, Any], beat_quarters: float) -> None:
        session = self._session
        if time.monotonic() - beat["moment"] > STALE_SECONDS:
            return
        bpm = min(max(beat["bpm"] * beat_quarters, _SLOWEST_BPM), _FASTEST_BPM)
        if abs(session.tempo - bpm) > TEMPO_SLACK_BPM:
            session.tempo = bpm
        moment, quarters = self._read()
        since_seconds = moment - beat["moment"] - self._delay_seconds
        in_bar = (beat["beat"] - 1) * beat_quarters + since_seconds * bpm / 60
        behind = (in_bar - quarters + session.quantum / 2) % session.quantum - session.quantum / 2
        if abs(behind) * 60 / bpm > PHASE_SLACK_SECONDS:
            session.force_beat(quarters + behind + (time.monotonic() - moment) * bpm / 60)

    def _share_transport(self, drummer: dict[str, Any], follows: bool) -> None:
        """Only a change is passed on, either way."""
        session = self._session
        state = drummer["state"]
        drummer_plays = state not in ("stopped", "count-in") or _is_about_to_come_in(drummer)
        session_plays = session.playing
        if follows and session_plays != self._session_played:
            if session_plays != (state != "stopped"):
                self._ask({"do": "set", "control": "play" if session_plays else "stop"})
                drummer_plays = session_plays
        elif drummer_plays != self._drummer_played and (follows or self._may_lead):
            session.playing = drummer_plays
            session_plays = drummer_plays
        self._session_played = session_plays
        self._drummer_played = drummer_plays


def _is_about_to_come_in(drummer: dict[str, Any]) -> bool:
    """A peer that is started waits for the next bar line, so it is told in the count-in's last bar."""
    if drummer["state"] != "count-in" or not drummer["recent_beats"]:
        return False
    beat = drummer["recent_beats"][-1]
    is_fresh = time.monotonic() - beat["moment"] < 60 / beat["bpm"]
    return is_fresh and beat["bar"] == drummer["count_in_bars"] and beat["beat"] > 1
