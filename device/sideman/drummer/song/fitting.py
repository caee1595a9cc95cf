"""Decides how much of the kick and snare that were heard in the player's part should be asked of a beat."""

from sideman.corpus.units import STEPS_PER_BEAT
from sideman.drummer.setup.repertoire import Repertoire
from sideman.drummer.song.cue import Cue
from sideman.drummer.song.songs import Song
from sideman.listen.part.listener import Fit

_OWN_PATTERNS = ("jazz", "bossa", "latin", "reggae", "afrocuban", "afrobeat", "highlife", "middleeastern")
"""In these styles the kick and snare do not go by the bass."""
_EIGHTHS_IN_A_BEAT = 3  # in 12/8


def wanted_fit(heard: Fit, song: Song, cue: Cue, repertoire: Repertoire, style: str) -> Fit:
    """The drummer's own fills keep the backbeat going. One that was asked for may go anywhere."""
    if cue.feel != "normal" or style in _OWN_PATTERNS or cue.is_asked_for:
        return Fit()
    if cue.in_triplets:
        eighths = repertoire.domain(style, cue.beats * _EIGHTHS_IN_A_BEAT, "groove").beats
        return Fit(snare=_backbeat_in_eighths(eighths) if heard.snare else None)
    if repertoire.domain(style, cue.beats, "groove").beats != cue.beats:
        return Fit()
    if song.left_hand:
        return heard._replace(kick=None)
    return heard


def _backbeat_in_eighths(eighths: int) -> int | None:
    """For 12/8, which is played from bars whose beats are eighths."""
    backbeats = range(_EIGHTHS_IN_A_BEAT, eighths, 2 * _EIGHTHS_IN_A_BEAT)
    return sum(1 << eighth * STEPS_PER_BEAT for eighth in backbeats) or None
