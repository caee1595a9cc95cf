"""How a sound would have gone on dying away, had the next stroke not come.

The bass is a few ringing modes, so linear prediction carries it on in phase. The rest is cymbal wash and
room, so noise with its spectrum and its rate of decay takes over. Neither has an attack in it.
"""

from functools import cache

import numpy as np
from scipy import fft, linalg, ndimage, signal

from sideman.dsp.sounds import RATE, Audio
from sideman.dsp.spectrum import hann

_HEARD_FRAMES = 6144
_JOIN_FRAMES = 384
_JOIN_ORDER = 32
_SIZE = 1024
_HOP = 512
_STEP = 24  # the bass is predicted at 2 kHz
_ORDER = 14
_LOWPASS = signal.firwin(8 * _STEP + 1, 520, fs=RATE, window=("kaiser", 6)).astype(np.float32)
_DECAY_DB_PER_SECOND = (9.0, 220.0)
_BASS_DECAY_DB_PER_SECOND = (25.0, 220.0)
_NEPERS_PER_DB = np.log(10) / 20
_FAINT_DB = 64
_REVIVAL = 5


def tail(body: Audio, frames: int) -> Audio:
    """At most `frames` that follow on from `(frames, 2)` with no step, and end in silence."""
    heard = body[-min(_HEARD_FRAMES, len(body) * 3 // 5) :]
    if len(heard) < 2 * _JOIN_FRAMES:
        return _eased(body[: -min(len(body), frames) - 1 : -1].copy(), 1.0)
    bass = _bass(heard, frames)
    rest = heard - bass[: len(heard)]
    out = _joined(rest, _wash(rest, frames + _JOIN_ORDER))
    out += bass[len(heard) :]
    # A sound that a gate or an edit has cut off must not come back.
    ending = np.abs(heard[-2 * _JOIN_FRAMES :]).max()
    going_on = np.abs(out[:_SIZE]).max()
    if going_on > _REVIVAL * ending:
        out *= ending / going_on
    loud = np.flatnonzero(np.abs(out[::8]).max(axis=1) > np.abs(body).max() * 10 ** (-_FAINT_DB / 20))
    last_loud = 8 * loud[-1] if len(loud) else 0
    return _eased(out[: last_loud + 2 * _JOIN_FRAMES], 0.3)


def _joined(heard: Audio, wash: Audio) -> Audio:
    """`wash` begins `_JOIN_ORDER` frames early. Their difference there rings on, and leaves no corner."""
    recent = heard[-_SIZE:].astype(np.float64)
    spectrum = (np.abs(fft.rfft(recent.T * hann(len(recent)), 2 * _SIZE)) ** 2).sum(axis=0)
    likeness = fft.irfft(spectrum + 1e-6 * spectrum.mean() + 1e-20)[: _JOIN_ORDER + 1]
    poles = np.append(1, -linalg.solve_toeplitz(likeness[:-1], likeness[1:]))
    missing = heard[-_JOIN_ORDER:] - wash[:_JOIN_ORDER]
    wash = wash[_JOIN_ORDER:]
    ringing = _predicted(poles, missing, np.zeros((min(_JOIN_FRAMES, len(wash)), 2)))
    wash[: len(ringing)] += _eased(ringing.astype(np.float32), 0.8)
    return wash


def _predicted(poles: np.ndarray, past: np.ndarray, surprises: np.ndarray) -> np.ndarray:
    states = np.stack([signal.lfiltic([1], poles, side[::-1]) for side in past.T], axis=1)
    return signal.lfilter([1], poles, surprises, axis=0, zi=states)[0]


def _eased(audio: Audio, share: float) -> Audio:
    frames = int(len(audio) * share)
    fade = np.cos(np.linspace(0, np.pi / 2, frames, dtype=np.float32)) ** 2
    audio[len(audio) - frames :] *= fade[:, None]
    return audio


def _bass(heard: Audio, frames: int) -> Audio:
    """What is below about 400 Hz in `heard`, and `frames` more of it."""
    reach = len(_LOWPASS) // 2 // _STEP
    low = signal.upfirdn(_LOWPASS, heard, down=_STEP, axis=0)[reach : len(heard) // _STEP].astype(np.float64)
    known = low[reach:]  # the filter has not yet settled on the first few
    ahead = np.zeros((frames // _STEP + 3 * reach + 2, 2))
    if known.any():
        poles, surprise = _burg(known, min(_ORDER, len(known) // 3))
        half = len(known) // 2
        early = np.mean(known[:half] ** 2) + 1e-20
        late = np.mean(known[half:] ** 2) + 1e-20
        half_seconds = half * _STEP / RATE
        decay = np.clip(10 * np.log10(early / late) / half_seconds, *_BASS_DECAY_DB_PER_SECOND)
        seconds = np.arange(len(ahead)) * _STEP / RATE
        fading = np.exp(-_NEPERS_PER_DB * decay * (seconds + half_seconds / 2))
        # What cannot be predicted is the room's rumble, which goes on too.
        rumble = np.random.default_rng(len(heard)).normal(0, 0.6 * surprise, (len(ahead), 1))
        ahead += rumble * fading[:, None]
        ahead = _predicted(poles, known, ahead)
        # Prediction can hold a note for ever, or beat up to a swell: keep it under the decay so far.
        allowed = 1.2 * np.sqrt(late) * fading
        level = np.sqrt(ndimage.uniform_filter1d(np.mean(ahead**2, axis=1), 60, mode="reflect").clip(1e-20))
        trim = ndimage.uniform_filter1d(np.minimum(allowed / level, 1), 60, mode="nearest")
        ahead *= (1 + (trim - 1) * ((seconds - 0.002) / 0.02).clip(0, 1))[:, None]
    whole = np.concatenate([low, ahead]).astype(np.float32)
    return signal.upfirdn(_LOWPASS * _STEP, whole, up=_STEP, axis=0)[reach * _STEP :][: len(heard) + frames]


def _burg(samples: np.ndarray, order: int) -> tuple[np.ndarray, float]:
    """A stable predictor for both channels, by Burg's method, and the size of its latest errors."""
    forward = samples[1:]
    backward = samples[:-1]
    poles = np.ones(1)
    for _ in range(order):
        energy = np.vdot(forward, forward) + np.vdot(backward, backward) + 1e-30
        reflection = -2 * np.vdot(forward, backward) / energy
        poles = np.append(poles, 0)
        poles = poles + reflection * poles[::-1]
        forward_errors = forward + reflection * backward
        backward_errors = backward + reflection * forward
        forward = forward_errors[1:]
        backward = backward_errors[:-1]
    return poles, float(forward[len(forward) // 2 :].std())


def _wash(heard: Audio, frames: int) -> Audio:
    """Noise with the spectrum and stereo picture that `heard` ends on, each band dying at its own rate."""
    size = min(_SIZE, len(heard) * 2 // 3)
    starts = np.arange(len(heard) - size, -1, -(size // 2))[::-1]
    spectra = fft.rfft(np.stack([heard[i : i + size].T for i in starts]) * hann(size), _SIZE)
    powers = (np.abs(spectra) ** 2).sum(axis=1) + 1e-20
    ages = (len(heard) - starts - size / 2).astype(np.float32) / RATE
    half = len(starts) // 2
    early = ndimage.uniform_filter1d(powers[:half].mean(0), 41).clip(1e-20)
    late = ndimage.uniform_filter1d(powers[half:].mean(0), 41).clip(1e-20)
    decays = 10 * np.log10(early / late) / (ages[:half].mean() - ages[half:].mean())
    decays = (_NEPERS_PER_DB * decays.clip(*_DECAY_DB_PER_SECOND)).astype(np.float32)
    now = (powers[half:] * np.exp(-2 * decays * ages[half:, None])).mean(axis=0)

    count = frames // _HOP + 2
    seconds = np.arange(count, dtype=np.float32)[:, None] * np.float32(_HOP / RATE)
    # Borrowing each bin's balance and phase between the channels from real frames keeps the width.
    pictures = (spectra / np.sqrt(powers)[:, None])[half + np.arange(count) % (len(starts) - half)]
    sizes = np.sqrt(now * (_SIZE / (0.375 * size))) * np.exp(-decays * seconds)
    phases = _phases()[(np.arange(count) + len(heard) + frames) % len(_phases())]
    grains = fft.irfft(pictures * (sizes * phases)[:, None]) * np.sqrt(hann(_SIZE))
    return (grains[:-1, :, _HOP:] + grains[1:, :, :_HOP]).transpose(0, 2, 1).reshape(-1, 2)[:frames]


@cache
def _phases() -> np.ndarray:
    return np.exp(2j * np.pi * np.random.default_rng(0).random((251, _SIZE // 2 + 1))).astype(np.complex64)
