"""The events of a recording as candidates for drums: whole, with attack and ring together, and measured."""

from dataclasses import dataclass

import numpy as np

from sideman.dsp.sounds import RATE, Audio
from sideman.studio.separate.hits import cut_hit
from sideman.studio.separate.result import SeparatedSound
from sideman.studio.separate.transients import LEAD_FRAMES

_MOST = 150
_LONGEST_FRAMES = 5 * RATE // 2
_APART_SECONDS = 0.12
_BODY_FRAMES = 8192
_BAND_EDGES_HZ = np.geomspace(30, 16_000, 29)


@dataclass(frozen=True)
class DrumCandidate:
    seconds: float  # where it was found
    audio: Audio
    centre_hz: float  # the mean of its energy on a scale of octaves
    spread_octaves: float  # about that centre: small for a pitched sound, large for a noisy one
    ring_seconds: float  # holds 95% of its energy
    rise_seconds: float
    level_db: float


def strokes(found: SeparatedSound) -> list[DrumCandidate]:
    """The loudest hits, and the loudest tones that start with no hit."""
    hits = np.array([seconds for seconds, _ in found.hits] + [np.inf])
    onsets = [(float(np.abs(hit.audio).max()), seconds) for seconds, hit in found.hits]
    last = -np.inf
    for seconds, tone in found.tones:
        apart = min(seconds - last, np.abs(hits - seconds).min()) > _APART_SECONDS
        if apart and _is_struck(found.audio, round(seconds * RATE)):
            onsets.append((max(float(track.amplitude.max()) for track in tone.tracks), seconds))
            last = seconds
    levels, times = np.array(sorted(onsets, key=lambda onset: onset[1])).reshape(-1, 2).T
    audio = found.audio[: found.span.stop]
    made = []
    for i in np.argsort(-levels, kind="stable")[:_MOST]:
        start = max(0, round(times[i] * RATE) - LEAD_FRAMES)
        cuts = times[i + 1 :][levels[i + 1 :] > 0.1 * levels[i]]  # a much softer event may stay in its ring
        end = round(cuts[0] * RATE) - 2 * LEAD_FRAMES if len(cuts) else len(audio)
        end = min(end, start + _LONGEST_FRAMES)
        before = max(0, start - RATE // 100)
        noise = audio[max(0, before - RATE // 12) : before]
        if min(end, len(audio)) - start > RATE // 100:
            if len(noise) <= 2048:
                noise = found.background[start:][:RATE]
            stroke = cut_hit(audio, start, end, noise)
            if np.abs(stroke).max() > 1e-5:
                made.append(measure(float(times[i]), _trimmed(stroke)))
    return made


def _is_struck(audio: Audio, onset: int) -> bool:
    """Whether the sound grows louder here: a track that starts within a cymbal's ring is no new event."""
    before = audio[max(0, onset - 4800) : onset]
    after = audio[onset : onset + 4800]
    return float(after @ after) > 2 * float(before @ before)


def _trimmed(audio: Audio) -> Audio:
    """Up to where it has fallen by 45 dB."""
    levels = np.square(np.pad(audio, (0, -len(audio) % 480))).reshape(-1, 480).mean(axis=1)
    top = int(levels.argmax())
    quiet = np.convolve(levels[top:], np.ones(3) / 3)[2:] < levels[top] * 10**-4.5
    if quiet.any():
        audio = audio[: 480 * (top + 2 + int(quiet.argmax()))]
    audio = audio.copy()
    fade = len(audio) // 5
    audio[len(audio) - fade :] *= np.linspace(1, 0, fade, dtype=np.float32)
    return audio


def measure(seconds: float, audio: Audio) -> DrumCandidate:
    powers = np.abs(np.fft.rfft(audio[:_BODY_FRAMES], _BODY_FRAMES)) ** 2
    bands = np.histogram(np.fft.rfftfreq(_BODY_FRAMES, 1 / RATE), _BAND_EDGES_HZ, weights=powers)[0]
    weights = bands.clip(1e-20) ** 0.7  # nearer to loudness than power is
    octaves = np.log2(_BAND_EDGES_HZ[:-1] * _BAND_EDGES_HZ[1:]) / 2
    centre = np.average(octaves, weights=weights)
    spread = np.sqrt(np.average((octaves - centre) ** 2, weights=weights))
    energy = np.cumsum(np.square(audio, dtype=float))
    ring = (np.searchsorted(energy, 0.95 * energy[-1]) + 1) / RATE
    rise = np.argmax(np.abs(audio) >= 0.5 * np.abs(audio).max()) / RATE
    level = 10 * np.log10(energy[:_BODY_FRAMES][-1] + 1e-20)
    return DrumCandidate(
        seconds, audio, float(2**centre), float(spread), float(ring), float(rise), float(level)
    )
