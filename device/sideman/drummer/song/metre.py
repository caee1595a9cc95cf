"""Which part of a unit a beat plays, in any metre and feel."""

from sideman.drummer.song.cue import FILLING, Cue


def unit_beat(beat: int, beats: int, unit_beats: int) -> int:
    """Fit a unit's bar to another length, in groups that open on its downbeat and close on its end.

    From a bar of four, three is 0 2 3, five is 0 2 3 0 3, and seven is 0 1 2 3 0 2 3.
    """
    whole, rest = divmod(beats, unit_beats)
    groups = [unit_beats] * whole + [rest]
    if rest == 1 and whole and unit_beats > 2:
        groups[-2:] = unit_beats - 1, 2
    for group in groups:
        if beat < group:
            break
        beat -= group
    if beat == 0:
        return 0
    return beat + unit_beats - group


def span(cue: Cue, unit_beats: int) -> tuple[float, float]:
    """Where in the unit this beat starts, and how many of the unit's beats it takes in."""
    if cue.in_triplets and unit_beats % 3 == 0:
        start, length = span(cue._replace(in_triplets=False), unit_beats // 3)
        return 3 * start, 3 * length
    if cue.role in FILLING or cue.is_pickup:
        return (cue.beat - cue.beats) % unit_beats, 1.0
    if cue.feel == "half":
        beat_of_two_bars = cue.beat + cue.beats if cue.second_half else cue.beat
        beat, half = divmod(beat_of_two_bars, 2)
        return unit_beat(beat, cue.beats, unit_beats) + half / 2, 0.5
    if cue.feel == "double":
        return 2 * cue.beat % unit_beats, 2.0
    return unit_beat(cue.beat, cue.beats, unit_beats), 1.0
