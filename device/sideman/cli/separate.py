"""`sideman separate`: split a recording into tones, hits and background."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from sideman.base.text import printable
from sideman.cli.app import new_app
from sideman.studio.separate.settings import SeparationSettings

app = new_app()
_USUAL = SeparationSettings()


@app.command()
def separate(
    context: typer.Context,
    audio: Annotated[Path, typer.Argument(metavar="AUDIO", help="The recording, of up to ten minutes.")],
    output: Annotated[Path, Option("--output", "-o", metavar="DIR", help="The folder to write.")],
    kit: Annotated[bool, Option("--kit", help="Also make a drum kit of the events, in DIR/kit.")] = False,
    from_seconds: Annotated[float, Option(help="Search from here.")] = _USUAL.from_seconds,
    to_seconds: Annotated[float, Option(help="Search up to here.")] = _USUAL.to_seconds,
    low_hz: Annotated[float, Option(help="Tones: the lowest partial.")] = _USUAL.low_hz,
    high_hz: Annotated[float, Option(help="Tones: the highest partial.")] = _USUAL.high_hz,
    window: Annotated[int, Option(help="Tones: frames in a spectrum, 1024 to 16384.")] = _USUAL.window,
    peaks: Annotated[int, Option(help="Tones: peaks in a spectrum, 1 to 50.")] = _USUAL.peaks,
    threshold_db: Annotated[
        float, Option(help="Tones: the softest peak, against the loudest sample.")
    ] = _USUAL.threshold_db,
    tilt_db: Annotated[
        float, Option(help="Tones: the threshold's rise an octave, about 1 kHz.")
    ] = _USUAL.tilt_db,
    prominence_db: Annotated[
        float, Option(help="Tones: how far a partial must stand above the noise.")
    ] = _USUAL.prominence_db,
    sensitivity_cents: Annotated[
        float, Option(help="Tones: how far a track may move between spectra.")
    ] = _USUAL.sensitivity_cents,
    gap_seconds: Annotated[float, Option(help="Tones: how long a track may be mute.")] = _USUAL.gap_seconds,
    least_seconds: Annotated[float, Option(help="Tones: the shortest track.")] = _USUAL.least_seconds,
    group: Annotated[bool, Option(help="Gather tracks into events.")] = _USUAL.group,
    harmonic_cents: Annotated[
        float, Option(help="Groups: how far from a harmonic a track may lie.")
    ] = _USUAL.harmonic_cents,
    modulation: Annotated[
        float, Option(help="Groups: how unlike two wobbles may be, 0 to 1.")
    ] = _USUAL.modulation,
    onset_seconds: Annotated[
        float, Option(help="Groups: how far apart two starts may be.")
    ] = _USUAL.onset_seconds,
    offset_seconds: Annotated[
        float, Option(help="Groups: how far apart two ends may be.")
    ] = _USUAL.offset_seconds,
    overlap: Annotated[
        float, Option(help="Groups: the share of a track that must overlap.")
    ] = _USUAL.overlap,
    attack_ms: Annotated[float, Option(help="Hits: how fast the envelope rises.")] = _USUAL.attack_ms,
    decay_ms: Annotated[float, Option(help="Hits: how slowly the envelope falls.")] = _USUAL.decay_ms,
    hit_threshold_db: Annotated[
        float, Option(help="Hits: the least leap of the envelope.")
    ] = _USUAL.hit_threshold_db,
    hit_seconds: Annotated[float, Option(help="Hits: the longest, up to 0.5.")] = _USUAL.hit_seconds,
    seed: Annotated[int, Option(help="Another seed mends the background another way.")] = _USUAL.seed,
) -> None:
    """Split a recording into tones, hits and background, to use in a scene or play as a kit.

    Writes sines.wav, transients.wav and background.wav, a template of each event, spectrogram.png and a
    first scene.toml.

    \b
    Example:
      sideman separate examples/scenes/kitchen.ogg -o kitchen --kit
      sideman render song.mid --kit kitchen/kit -o drums.wav
    """
    from sideman.studio.separate import folder, separation

    folder.check_folder(output)
    found = separation.separate(audio, **{name: context.params[name] for name in vars(_USUAL)})
    found.save(output, kit)
    print(printable(f"Wrote {output}: tones {len(found.tones)}, hits {len(found.hits)}, and the background"))
    if kit:
        print(printable(f"Play its kit with: --kit {output / 'kit'}"))
