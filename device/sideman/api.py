"""The drummer as Python calls. The commands of the same names are these with flags."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import TypeVar, cast

import numpy as np
from msgspec import structs

from sideman.base.errors import SidemanError
from sideman.base.files import refuse_overwrite
from sideman.base.toml import MistakeError, convert
from sideman.daemon.settings import load_settings
from sideman.daemon.storage.gigs import read_gig
from sideman.drummer.events import Control
from sideman.drummer.offline import render as rendering
from sideman.drummer.offline.composer import MAX_BARS, Composer, energies
from sideman.drummer.offline.input import PlayerInput, read_input
from sideman.drummer.settings import NO_SETLIST, EngineSettings
from sideman.drummer.setup.assets import load_assets
from sideman.drummer.song.songs import Part, Song
from sideman.dsp.audiofile import is_audio
from sideman.dsp.sounds import RATE

T = TypeVar("T")
File = str | PathLike[str]
_FLAGS = {"tempo": "bpm", "clock": "tempo", "metre": "meter", "trade_bars": "trade"}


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
    tempo: str | None = None,
    trade: int | None = None,
    config: File | None = None,
    setlist: File | None = None,
    song: str | None = None,
    wait: bool = False,
    with_player: bool = False,
) -> rendering.Take:
    """Drum along to a MIDI file, a sound file or a kept gig. `take.beats` is the log."""
    path = Path(player)
    outputs = _outputs((output, log, midi_out, plot), (player, config, setlist))
    given = {
        "style": style,
        "kit": kit,
        "personality": personality,
        "reactivity": reactivity,
        "intensity": intensity,
        "clock": tempo,
    }
    changes = _checked({**given, "trade": bool(trade) or None, "trade_bars": trade})
    gig = read_gig(path) if path.suffix.lower() == ".gig" else None
    settings = gig.settings if gig and not config else load_settings(Path(config) if config else None)
    settings = _amended(
        settings, changes, corpus, seed, setlist=str(setlist or settings.drummer.setlist), keys=with_player
    )
    if gig:
        part = PlayerInput(settings, gig.events, gig.frames)
    else:
        if song and not settings.drummer.setlist:
            raise SidemanError("--song: needs a set list; give --setlist")
        part = read_input(path, settings, _plain(bpm), _plain(meter))
        changes |= _checked({"tempo": bpm, "metre": meter and part.settings.song.metre})
    assets = load_assets(part.settings, forgiving=bool(gig), **changes)
    if assets.has_setlist and not gig:  # the songs have their own tempi
        part.events[:] = [event for event in part.events if not isinstance(event, Control)]
    if song:
        assets.check("song", song)
        part.events.insert(0, Control(-rendering.LEAD_IN_FRAMES, "song", song))
    return rendering.render(
        assets,
        part,
        outputs,
        wait=wait or settings.hands_free.start_on != "pedal",
        snapshot=gig.snapshot if gig else None,
        backing=path if with_player and is_audio(path) else None,
    )


def compose(
    output: File | None = None,
    *,
    bars: int = 32,
    energy: Sequence[float] = (0.2, 0.6, 0.4, 1.0),
    style: str | None = None,
    bpm: float | None = None,
    meter: int | str | None = None,
    corpus: File | Sequence[File] = (),
    kit: str | None = None,
    personality: str | None = None,
    seed: int | None = None,
    config: File | None = None,
    log: File | None = None,
    midi_out: File | None = None,
    plot: File | None = None,
) -> rendering.Take:
    """Write `bars` bars and a last crash. The `energy` levels are spread evenly over them."""
    if not 2 <= bars <= MAX_BARS:
        raise SidemanError(f"--bars: {bars} is not from 2 to {MAX_BARS}")
    if not len(energy) or not all(0 <= level <= 1 for level in energy):
        raise SidemanError("--energy: needs levels from 0 to 1")
    outputs = _outputs((output, log, midi_out, plot), (config,))
    changes = _checked({"style": style, "kit": kit, "personality": personality, "tempo": bpm, "metre": meter})
    changes |= {"clock": "fixed", "reactivity": 1.0, "intensity": 0.5, "trade": False, "parts": (Part(),)}
    settings = _amended(
        load_settings(Path(config) if config else None), changes, corpus, seed, setlist=NO_SETLIST
    )
    assets = load_assets(settings)
    beats, beat_frames = assets.metre(assets.songs[0])[0], 60 * RATE / settings.song.tempo
    ending = Control(
        round(
            (bars * beats - min(2, beats) - 0.1) * beat_frames - settings.drummer.lookahead_ms * RATE / 1000
        ),
        "ending",
    )
    part = PlayerInput(settings, [ending], round((bars * beats + 1) * beat_frames))
    composer = Composer(assets.repertoire, settings.drummer.seed, energies(energy, bars))
    return rendering.render(assets, part, outputs, chooser=composer)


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
        drummer["corpora"] = tuple(map(str, [corpus] if isinstance(corpus, str | PathLike) else corpus))
    if seed is not None:
        drummer["seed"] = _plain(seed)
    return structs.replace(
        settings,
        song=structs.replace(settings.song, **song),
        drummer=structs.replace(settings.drummer, **drummer),
    )


def _plain(value: T) -> T:
    """A numpy number as Python's own."""
    return cast(T, value.item()) if isinstance(value, np.generic) else value


def _checked(options: dict[str, object]) -> dict[str, object]:
    """The options that were given, if a song can have them."""
    given = {key: _plain(value) for key, value in options.items() if value is not None}
    try:
        convert(given, Song)
    except MistakeError as mistake:
        key = str(mistake.place[0]) if mistake.place else "metre"
        raise SidemanError(f"--{_FLAGS.get(key, key)}: {str(mistake).removeprefix(key + ': ')}") from None
    return given
