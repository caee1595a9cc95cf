"""Cutting hits out of the sound around them, so that a hundred at once do not bring a hundred hisses."""

import numpy as np
from scipy import fft, ndimage

from sideman.dsp.sounds import Audio
from sideman.dsp.spectrum import Spectra, fade_in, frames, hann
from sideman.studio.separate.filtering import filtered
from sideman.studio.separate.transients import LEAD_FRAMES

_SIZE = 1024
_MARGIN = 2.0  # times the noise's power, so that its own swings do not get through


def cut_hit(audio: Audio, start: int, end: int, noise: Audio) -> Audio:
    """The hit less the spectrum of `noise`, faded at both ends."""
    hit = audio[start:end].copy()
    lead = min(LEAD_FRAMES, len(hit) // 4) if start else 0
    hit[:lead] *= fade_in(lead)
    fade = min(len(hit) // 4, 2400)
    hit[len(hit) - fade :] *= fade_in(fade)[::-1]
    if len(noise) >= _SIZE:
        framed = frames(noise, _SIZE, _SIZE // 2)[1 : len(noise) // (_SIZE // 2)]
        floor = _MARGIN * np.mean(np.abs(fft.rfft(framed * hann(_SIZE))) ** 2, axis=0)

        def quieten(_: slice, spectra: Spectra) -> Spectra:
            level = ndimage.uniform_filter1d(np.abs(spectra) ** 2, 3, axis=1)
            return spectra * np.maximum(1 - floor / (level + 1e-20), 0.05)

        hit = filtered(hit, _SIZE, quieten).copy()
        hit[: lead // 2] *= fade_in(lead // 2)
        hit[len(hit) - fade // 4 :] *= fade_in(fade // 4)[::-1]
    return hit
