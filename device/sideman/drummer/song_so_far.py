"""Notes a song's metre, feel and pause for the snapshot, and starts it again with them after a restart."""

from typing import Any, cast

from sideman.drummer.beat_loop import BeatLoop
from sideman.drummer.events import Snapshot, SongSoFar
from sideman.drummer.setup.assets import Assets
from sideman.drummer.song.heard_feel import Groove


def song_so_far(beat_loop: BeatLoop, assets: Assets) -> SongSoFar | None:
    form = beat_loop.form
    if not form or beat_loop.next_song:
        return None
    beats, beat_note = assets.metre(beat_loop.song)
    return SongSoFar(
        beats=beats,
        beat_note=cast(Any, beat_note),
        feel=cast(Any, form.feel),
        paused=form.paused,
        has_played=beat_loop.player_state.has_played,
        groove=beat_loop.listening.groove,
    )


def start_again(beat_loop: BeatLoop, assets: Assets, snapshot: Snapshot, now: int) -> None:
    """From a new downbeat. The controls must have been restored."""
    so_far = snapshot.so_far
    if so_far and beat_loop.song.clock == "find":
        beat_loop.change(metre=f"{so_far.beats}/{so_far.beat_note}")
        if so_far.has_played:  # or it would never end by itself, if the player has stopped meanwhile
            beat_loop.player_state.last_note = now
    beat_loop.start(now, now + beat_loop.lookahead_frames, part=max(snapshot.part, 0))
    if not so_far:
        return
    assert beat_loop.form
    beat_loop.form.feel = so_far.feel
    beat_loop.form.paused = so_far.paused
    groove = Groove(*so_far.groove) if so_far.groove else None
    if groove and groove.style in assets.repertoire.styles:
        beat_loop.listening.groove = groove
