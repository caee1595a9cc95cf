"""The whole separation: partials out, then hits, and what remains is mended into a background."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import soxr

from sideman.base.errors import SidemanError
from sideman.dsp.audiofile import read_audio
from sideman.dsp.sounds import RATE, Audio
from sideman.studio.separate.background import mend
from sideman.studio.separate.edge_clicks import return_edge_clicks
from sideman.studio.separate.filtering import under_tracks
from sideman.studio.separate.grouping import group
from sideman.studio.separate.hits import cut_hit
from sideman.studio.separate.result import SeparatedSound
from sideman.studio.separate.settings import LONGEST_SECONDS, SeparationSettings
from sideman.studio.separate.tones import find_tracks
from sideman.studio.separate.transients import find_hits
from sideman.studio.templates import STEP_FRAMES, Hit

_NOISE_FRAMES = RATE // 8  # on either side of a hit


@dataclass(frozen=True)
class Separation(SeparatedSound):
    """What `separate` returns."""

    def save(self, folder: Path | str, kit: bool = False) -> None:
        """Write what `sideman separate` writes."""
        from sideman.studio.separate.folder import save  # only saving needs matplotlib

        save(self, Path(folder), kit)


def separate(sound: Path | str | np.ndarray, rate: int = RATE, **settings: Any) -> Separation:
    """Take apart a sound file, or an array at `rate`. The keywords are the options of `sideman separate`."""
    chosen = SeparationSettings(**settings)
    source = None
    if isinstance(sound, np.ndarray):
        audio = _from_array(sound, rate)
    else:
        source = Path(sound)
        audio, rate = read_audio(source, None, mono=True, max_seconds=LONGEST_SECONDS)
    frames = len(audio)
    if rate != RATE:
        audio = soxr.resample(audio, rate, RATE)
    audio = np.ascontiguousarray(audio)
    span = chosen.span
    if span.start >= len(audio):
        if span.start:
            raise SidemanError(f"--from-seconds: the sound ends at {frames / rate:.3g} seconds")
        raise SidemanError(f"{source or 'the array'}: holds no sound")

    searched = audio[span]
    offset = searched.mean() if len(searched) > RATE // 10 else np.float32(0)  # a recorder's, not a sound
    tracks, rest = find_tracks(searched - offset, chosen)
    if offset:  # lopsided hits pull the mean
        slip = np.median(rest[: len(rest) // 512 * 512].reshape(-1, 512).mean(axis=1))
        offset = offset + slip
        rest = rest - slip
    sines = np.zeros_like(audio)
    transients = np.zeros_like(audio)
    background = audio - offset
    sines[span] = searched - offset - rest
    marked = under_tracks(tracks, len(rest), chosen.window)
    spans = find_hits(rest, float(np.abs(searched).max()), marked, chosen)
    mended = mend(rest, spans, marked, chosen.window, chosen.seed)
    background[span] = mended
    hits = []
    for each in return_edge_clicks(spans, tracks, rest, sines[span]):
        noise = mended[max(0, each.onset - _NOISE_FRAMES) : each.onset + _NOISE_FRAMES]
        hit = cut_hit(rest, each.start, each.end, noise)
        transients[span][each.start : each.end] += hit
        hits.append(((span.start + each.onset) / RATE, Hit(hit)))
    events = group(tracks, chosen, len(rest) // STEP_FRAMES)
    tones = [((span.start + step * STEP_FRAMES) / RATE, tone) for step, tone in events]
    return Separation(audio, sines, transients, background, tones, hits, chosen, source, rate, frames)


def _from_array(sound: np.ndarray, rate: int) -> Audio:
    if sound.ndim not in (1, 2) or sound.dtype.kind != "f" or not sound.size or not np.isfinite(sound).all():
        raise SidemanError("the array: must hold finite floats, as (frames,) or (frames, channels)")
    if not 1000 <= rate <= 768_000 or len(sound) > LONGEST_SECONDS * rate:
        raise SidemanError(f"the array: needs a rate of 1 to 768 kHz and at most {LONGEST_SECONDS} seconds")
    return (sound.mean(axis=1) if sound.ndim == 2 else sound).astype(np.float32)
