"""Decides when the one LED is lit, so that it tells ready, listening, playing and fault apart."""

DOWNBEAT_SECONDS = 0.14
BEAT_SECONDS = 0.04
FLICKER_SECONDS = 0.2
LISTENING_SECONDS = 2.0


def is_lit(
    now: float, playing: bool, fault: bool, beat: tuple[int, float] | None, listening: bool = False
) -> bool:
    """`beat` is the last beat to have sounded: its number in the bar, and how many seconds ago.

    Ready is steady, and listening is a slow blink. Playing flashes on the beat, longer on the one. A fault
    flickers; while playing it inverts the flashes, so that the beat can still be seen.
    """
    if listening and not fault:
        return now % LISTENING_SECONDS < LISTENING_SECONDS / 2
    if not playing:
        return not fault or now % FLICKER_SECONDS < FLICKER_SECONDS / 2
    on_the_beat = False
    if beat is not None:
        number, age_seconds = beat
        flash_seconds = DOWNBEAT_SECONDS if number == 1 else BEAT_SECONDS
        on_the_beat = age_seconds < flash_seconds
    return not on_the_beat if fault else on_the_beat
