"""Decides how much of the kick and snare that were heard in the player's part should be asked of a beat."""

from sideman.drummer.setup.repertoire import Repertoire
from sideman.drummer.song.cue import Cue
from sideman.drummer.song.songs import Song
from sideman.listen.part.listener import Fit

_OWN_PATTERNS = ("jazz", "bossa", "latin", "reggae", "afrocuban", "afrobeat", "highlife", "middleeastern")
"""In these styles the kick and snare do not go by the bass."""


def wanted_fit(heard: Fit, song: Song, cue: Cue, repertoire: Repertoire, style: str) -> Fit:
    """The drummer's own fills keep the backbeat going. One that was asked for may go anywhere."""
    is_as_written = cue.feel == "normal" and not cue.in_triplets
    if not is_as_written or style in _OWN_PATTERNS or cue.is_asked_for:
        return Fit()
    if repertoire.domain(style, cue.beats, "groove").beats != cue.beats:
        return Fit()
    if song.left_hand:
        return heard._replace(kick=None)
    return heard
