"""Builds the engine's status, and the snapshot from which its controls can be restored."""

from collections.abc import Sequence
from contextlib import suppress

from sideman.base.errors import SidemanError
from sideman.drummer.beat_loop import BeatLoop
from sideman.drummer.control.actions import SONG_SWITCHES, SONG_VALUES, Actions
from sideman.drummer.control.controls import parse
from sideman.drummer.control.midi_map import Move
from sideman.drummer.events import Changes, Snapshot, Status, Value
from sideman.drummer.rehearsal.place import place_in_rehearsal
from sideman.drummer.setup.assets import Assets
from sideman.drummer.song.songs import Song


def status(beat_loop: BeatLoop, actions: Actions, assets: Assets, notice: str) -> Status:
    song = beat_loop.listening.as_played(beat_loop.song)
    form = beat_loop.form
    reading = beat_loop.player_state.dynamics.reading
    beats, beat_note = assets.metre(beat_loop.song)
    part = song.parts[form.part if form else 0]
    place = place_in_rehearsal(assets.rehearsals, beat_loop.song_hearing, song.name)
    return Status(
        state=beat_loop.state,
        song=(beat_loop.next_song or song).name,
        song_number=actions.song_index + 1 if assets.has_setlist else 0,
        part=part.name,
        style=part.style or song.style,
        kit=song.kit,
        personality=song.personality,
        bar=form.last.bar + 1 if form else 0,
        beat=form.last.beat + 1 if form else 0,
        beats=form.last.beats if form else beats,
        role=form.last.role if form else "",
        tempo=round(beat_loop.bpm, 2),
        clock=song.clock,
        locked=beat_loop.locked,
        reactivity=song.reactivity,
        intensity=song.intensity,
        volume=actions.volume,
        feel=form.feel if form else "normal",
        trade=song.trade_bars if song.trade else 0,
        answer=song.answer,
        player_energy=round(reading.energy, 3) if reading else None,
        notes_heard=beat_loop.player_state.notes,
        late_decisions=beat_loop.late_decisions,
        learning=actions.midi_map.learning,
        moved=actions.moved,
        moves=actions.moves,
        notice=notice,
        room=actions.room,
        phrase_bar=form.last.phrase_bar + 1 if form else 0,
        rehearsal=place.state,
        rehearsal_phrase=place.phrase,
        rehearsal_bar=place.bar,
        rehearsal_bars=place.bars,
        rehearsals_kept=assets.rehearsals.times_kept,
        listening=song.clock == "find" and not form,
        metre="12/8"
        if form and beat_loop.listening.is_in_triplets(beat_loop.song, form.part)
        else f"{beats}/{beat_note}",
    )


def snapshot(beat_loop: BeatLoop, actions: Actions) -> Snapshot:
    song = beat_loop.next_song or beat_loop.song
    controls = {name: getattr(song, name) for name in (*SONG_VALUES, "clock")}
    controls |= {name: float(getattr(song, field)) for name, field in SONG_SWITCHES.items()}
    controls |= {"volume": actions.volume, "keys": float(actions.keys), "lock": float(beat_loop.locked)}
    controls["room"] = actions.room
    if not beat_loop.song_hearing.uses_rehearsal:
        controls["rehearsal"] = 0.0
    if beat_loop.next_song or beat_loop.listening.chooses_style:
        del controls["style"]
    if beat_loop.next_song or beat_loop.transport.source == "fixed":
        controls["tempo"] = song.tempo
    else:
        controls["tempo"] = round(beat_loop.bpm, 1)
    return Snapshot(
        playing=beat_loop.state not in ("stopped", "ending")
        and not (beat_loop.form and beat_loop.form.is_holding),
        song=song.name,
        part=beat_loop.form.part if beat_loop.form and not beat_loop.next_song else 0,
        controls={name: value for name, value in controls.items() if value is not None},
        learned=dict(actions.midi_map.learned),
    )


def song_repeat(assets: Assets, index: int) -> int:
    name = assets.songs[index].name
    return sum(song.name == name for song in assets.songs[:index])


def moves_of(snapshot: Snapshot, songs: Sequence[Song] = ()) -> list[Move]:
    """The moves that restore a snapshot. It comes from a file, so each is checked like a typed one."""
    moves: list[Move] = []
    if snapshot.song:
        moves.append(("song", _song_of(snapshot, songs)))
    for name, value in snapshot.controls.items():
        if name == "tempo" and snapshot.controls.get("clock") == "find" and not snapshot.playing:
            continue  # the last song's tempo is no hint for the next
        with suppress(SidemanError):
            moves.append(_parsed(name, value))
    return moves


def _song_of(snapshot: Snapshot, songs: Sequence[Song]) -> str:
    """Its number if it is in the set list, since a name may be there twice, or look like a number."""
    numbers = [number for number, song in enumerate(songs, 1) if song.name == snapshot.song]
    if not numbers:
        return snapshot.song
    return str(numbers[min(max(snapshot.song_repeat, 0), len(numbers) - 1)])


def sound_changes(snapshot: Snapshot) -> dict[str, Changes]:
    """What the ports have moved, checked in the same way."""
    return {
        port: {name: change for name, change in changes.items() if _can_be_set(name, change[0])}
        for port, changes in snapshot.port_changes.items()
    }


def _can_be_set(name: str, value: Value) -> bool:
    if value is None:
        return name == "swing"
    try:
        return _parsed(name, value) == (name, value)
    except SidemanError:
        return False


def _parsed(name: str, value: float | str) -> Move:
    return parse(name, value if isinstance(value, str) else f"{value:.17g}")
