"""One LED that tells ready, playing and fault apart."""

DOWNBEAT_SECONDS, BEAT_SECONDS = 0.14, 0.04
FLICKER_SECONDS = 0.2


def is_lit(now: float, playing: bool, fault: bool, beat: tuple[int, float] | None) -> bool:
    """`beat` is the last beat to have sounded: its number in the bar, and how many seconds ago.

    Ready is steady. Playing flashes on the beat, longer on the one. A fault flickers; while playing it
    turns the flashes inside out, so that the beat can still be seen.
    """
    if not playing:
        return not fault or now % FLICKER_SECONDS < FLICKER_SECONDS / 2
    on_the_beat = beat is not None and beat[1] < (DOWNBEAT_SECONDS if beat[0] == 1 else BEAT_SECONDS)
    return on_the_beat != fault
