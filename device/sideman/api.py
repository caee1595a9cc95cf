"""`render` and `compose` for Python programs. The commands of the same names call these."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import TypeVar, cast

import numpy as np
from msgspec import structs

from sideman.base.errors import SidemanError
from sideman.base.files import refuse_overwrite
from sideman.base.other_names import either
from sideman.base.toml import MistakeError, convert
from sideman.daemon.settings import load_settings
from sideman.daemon.storage.gigs import read_gig
from sideman.daemon.storage.rehearsal_files import load_rehearsals, load_rehearsals_of_gig
from sideman.drummer.events import Control
from sideman.drummer.offline import render as rendering
from sideman.drummer.offline.composer import MAX_BARS, Composer, energies
from sideman.drummer.offline.input import PlayerInput, read_input
from sideman.drummer.offline.set_list import for_set_list
from sideman.drummer.settings import NO_SETLIST, EngineSettings, with_clock
from sideman.drummer.setup.assets import load_assets
from sideman.drummer.song.songs import Part, Song
from sideman.dsp.audiofile import is_audio
from sideman.dsp.sounds import RATE

T = TypeVar("T")
File = str | PathLike[str]
_FLAGS = {"tempo": "bpm", "metre": "meter", "trade_bars": "trade"}
"""The flag for each key of a song, where the two differ."""


def render(
    player: File,
    output: File | None = None,
    *,
    log: File | None = None,
    midi_out: File | None = None,
    plot: File | None = None,
    corpus: File | Sequence[File] = (),
    style: str | None = None,
    kit: str | None = None,
    personality: str | None = None,
    reactivity: float | None = None,
    intensity: float | None = None,
    seed: int | None = None,
    bpm: float | None = None,
    meter: int | str | None = None,
    metre: int | str | None = None,
    tempo: str | None = None,
    clock: str | None = None,
    trade: int | None = None,
    config: File | None = None,
    setlist: File | None = None,
    song: str | None = None,
    wait: bool = False,
    with_player: bool = False,
    ignore_controls: bool = False,
    room: float | None = None,
    rehearsal: File | None = None,
) -> rendering.Take:
    """Drum along to a MIDI file, a sound file or a kept gig. `take.beats` is the log.

    `meter` is another name for `metre`, and `tempo` for `clock`.
    """
    path = Path(player)
    metre = either(meter=meter, metre=metre)
    clock = either(tempo=tempo, clock=clock)
    outputs = _outputs((output, log, midi_out, plot), (player, config, setlist, rehearsal))
    given: dict[str, object] = {
        "style": style,
        "kit": kit,
        "personality": personality,
        "reactivity": reactivity,
        "intensity": intensity,
        "clock": clock,
        "trade_bars": trade,
        "rehearsal": None if rehearsal is None else str(rehearsal),
    }
    changes = _checked(given, clock_flag="clock" if tempo is None else "tempo")
    if trade:
        changes["trade"] = True

    gig = read_gig(path) if path.suffix.lower() == ".gig" else None
    settings = gig.settings if gig and not config else _settings_from(config)
    setlist = str(setlist or settings.drummer.setlist)
    settings = _amended(settings, changes, corpus, seed, setlist=setlist, keys=with_player, **_room(room))
    if gig and room is not None:
        gig.snapshot.controls["room"] = float(room)
    if gig:
        part = PlayerInput(settings, gig.events, gig.frames)
    else:
        if song and not setlist:
            raise SidemanError("--song: needs a set list; give --setlist")
        part = read_input(path, settings, _plain(bpm), _plain(metre))
        if metre is not None:
            metre = part.settings.song.metre  # 6 becomes 6/8 if the file says so
        changes |= _checked({"tempo": bpm, "metre": metre})

    assets = load_assets(part.settings, forgiving=bool(gig), **changes)
    if gig and rehearsal is None:
        load_rehearsals_of_gig(assets, gig.snapshot)
    elif gig or (assets.has_setlist and bpm is None):
        load_rehearsals(assets, forgiving=False)
    else:  # on a fixed clock, the file's own tempo is the one that fits it
        load_rehearsals(assets, forgiving=False, takes_tempo=bpm is None and assets.songs[0].clock != "fixed")
    first_song = assets.songs[assets.song_index(song)] if song else assets.songs[0]
    if assets.has_setlist and not gig:
        part = for_set_list(part, assets, first_song, is_named=bool(song), obeys_controls=not ignore_controls)
    if song:
        part.events.insert(0, Control(-rendering.LEAD_IN_FRAMES, "song", song))
    return rendering.render(
        assets,
        part,
        outputs,
        wait=wait or settings.hands_free.start_on != "pedal",
        snapshot=gig.snapshot if gig else None,
        backing=path if with_player and is_audio(path) else None,
        ignore_controls=ignore_controls,
        version_1_gig=gig is not None and gig.format == 1,
        first_song=first_song,
    )


def compose(
    output: File | None = None,
    *,
    bars: int = 32,
    energy: Sequence[float] = (0.2, 0.6, 0.4, 1.0),
    style: str | None = None,
    bpm: float | None = None,
    meter: int | str | None = None,
    metre: int | str | None = None,
    corpus: File | Sequence[File] = (),
    kit: str | None = None,
    personality: str | None = None,
    seed: int | None = None,
    config: File | None = None,
    log: File | None = None,
    midi_out: File | None = None,
    plot: File | None = None,
    room: float | None = None,
) -> rendering.Take:
    """Write `bars` bars and a last crash. The `energy` levels are spread evenly over them.

    `meter` is another name for `metre`.
    """
    metre = either(meter=meter, metre=metre)
    if not 2 <= bars <= MAX_BARS:
        raise SidemanError(f"--bars: {bars} is not from 2 to {MAX_BARS}")
    if not len(energy) or not all(0 <= level <= 1 for level in energy):
        raise SidemanError("--energy: needs levels from 0 to 1")
    outputs = _outputs((output, log, midi_out, plot), (config,))
    changes = _checked({"style": style, "kit": kit, "personality": personality, "tempo": bpm, "metre": metre})
    changes |= {"clock": "fixed", "reactivity": 1.0, "intensity": 0.5, "trade": False, "parts": (Part(),)}
    settings = _amended(_settings_from(config), changes, corpus, seed, setlist=NO_SETLIST, **_room(room))
    assets = load_assets(settings)
    beats, _ = assets.metre(assets.songs[0])
    composer = Composer(assets.repertoire, settings.drummer.seed, energies(energy, bars))
    return rendering.render(assets, _silent_input(settings, bars, beats), outputs, chooser=composer)


def _silent_input(settings: EngineSettings, bars: int, beats: int) -> PlayerInput:
    """A player who plays no note, and asks for the ending in time for the last two beats."""
    beat_frames = 60 * RATE / settings.song.tempo
    lookahead_frames = settings.drummer.lookahead_ms * RATE / 1000
    ending_beat = bars * beats - min(2, beats) - 0.1
    ending = Control(round(ending_beat * beat_frames - lookahead_frames), "ending")
    return PlayerInput(settings, [ending], round((bars * beats + 1) * beat_frames))


def _settings_from(config: File | None) -> EngineSettings:
    """A box that comes in by ear when it plays live still renders a file to the file's own bars."""
    settings = load_settings(Path(config) if config else None)
    if not config and settings.song.clock == "find":
        return with_clock(settings, "fixed")
    return settings


def _outputs(outputs: Sequence[File | None], inputs: Sequence[File | None]) -> rendering.Outputs:
    paths = [Path(each) if each else None for each in outputs]
    refuse_overwrite(paths, [Path(each) for each in inputs if each])
    return rendering.Outputs(*paths)


def _amended(
    settings: EngineSettings,
    song: dict[str, object],
    corpus: File | Sequence[File],
    seed: int | None,
    **drummer: object,
) -> EngineSettings:
    if corpus:
        folders = [corpus] if isinstance(corpus, str | PathLike) else corpus
        drummer["corpora"] = tuple(map(str, folders))
    if seed is not None:
        drummer["seed"] = _plain(seed)
    return structs.replace(
        settings,
        song=structs.replace(settings.song, **song),
        drummer=structs.replace(settings.drummer, **drummer),
    )


def _room(room: float | None) -> dict[str, float]:
    if room is None:
        return {}
    if not 0 <= room <= 1:
        raise SidemanError(f"--room: {room:g} is not from 0 to 1")
    return {"room": float(room)}


def _plain(value: T) -> T:
    """A numpy number as Python's own."""
    return cast(T, value.item()) if isinstance(value, np.generic) else value


def _checked(options: dict[str, object], clock_flag: str = "clock") -> dict[str, object]:
    """The options that were given. Raises `SidemanError`, naming the flag, if a song cannot have one."""
    given = {key: _plain(value) for key, value in options.items() if value is not None}
    try:
        convert(given, Song)
    except MistakeError as mistake:
        key = str(mistake.place[0]) if mistake.place else "metre"
        flag = clock_flag if key == "clock" else _FLAGS.get(key, key)
        raise SidemanError(f"--{flag}: {mistake.cause}") from None
    return given
