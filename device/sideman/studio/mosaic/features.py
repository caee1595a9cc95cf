"""What a frame of sound is like: MATConcat's six features, and the outline of its spectrum.

None depends on the frame's length, so target and corpus may be cut differently. One padded transform gives
both the spectrum and the autocorrelation; dividing the latter by the window's own (Boersma, 1993) makes its
peak 1 for any periodic sound, and that peak is the harmonicity.
"""

from functools import cache

import numpy as np
from scipy import fft

from sideman.base.jit import kernel
from sideman.dsp.sounds import RATE, Audio
from sideman.dsp.spectrum import Spectra, band_edges, band_matrix, hann

FEATURES = ("crossings", "rms", "centroid", "rolloff", "harmonicity", "pitch")
"""In crossings a second, full scale, Hz, Hz, 0 to 1, and Hz or 0 for no pitch."""
CROSSINGS, RMS, CENTROID, ROLLOFF, HARMONICITY, PITCH = range(len(FEATURES))
TIMBRE_TERMS = 8
"""After the six come these cosine terms of the mel spectrum, in dB."""
COLUMNS = len(FEATURES) + TIMBRE_TERMS

_ROLLOFF_SHARE = 0.85
_LOWEST_HZ = 40
_HIGHEST_HZ = 4000
_PITCHED = 0.5
_NEARLY_AS_HIGH = 0.93  # the first such peak is the period, and later ones its multiples
_OFFSET_BINS = 32
_BANDS = 28
_DEPTH = 1e-5  # of a band below the frame's power, beyond which nobody hears the difference


def measure(framed: Audio) -> Audio:
    """`(frames, COLUMNS)` from `(frames, size)` at `RATE`."""
    size = framed.shape[1]
    padded, offset, window_echo, to_bands, to_terms = _tools(size)
    features = np.zeros((len(framed), COLUMNS), np.float32)
    windowed = np.zeros((len(framed), padded), np.float32)
    _in_time(np.ascontiguousarray(framed), hann(size), windowed, features)
    spectra = fft.rfft(windowed, overwrite_x=True)
    powers = np.square(spectra.real) + np.square(spectra.imag)
    bands = powers @ to_bands
    floors = _DEPTH * bands.sum(axis=1, keepdims=True) + np.float32(1e-20)
    features[:, len(FEATURES) :] = np.log10(1 + bands / floors) @ to_terms
    _in_frequency(powers, RATE / padded, features)
    # An offset would echo at every lag, so it is taken out of the low bins that it lies in.
    powers[:, : len(offset)] = np.abs(spectra[:, : len(offset)] - spectra[:, :1] * offset) ** 2
    _in_lag(fft.irfft(powers, padded), window_echo, features)
    return features


@cache
def _tools(size: int) -> tuple[int, Spectra, Audio, Audio, Audio]:
    lags = min(size // 2, RATE // _LOWEST_HZ) + 2
    padded = 2 * fft.next_fast_len((size + lags + 1) // 2, real=True)
    window = fft.rfft(hann(size), padded)
    echo = fft.irfft(np.abs(window) ** 2, padded)[:lags]
    to_bands = band_matrix(band_edges(_BANDS, 20, 16_000, 300), padded, RATE)
    to_terms = 10 * fft.dct(np.eye(_BANDS), norm="ortho")[:, 1 : TIMBRE_TERMS + 1] / _BANDS**0.5
    return (
        padded,
        window[:_OFFSET_BINS] / window[0],
        (echo / echo[0]).astype(np.float32),
        to_bands,
        to_terms.astype(np.float32),
    )


@kernel(fastmath=True)
def _in_time(framed: Audio, window: Audio, windowed: Audio, features: Audio) -> None:
    """Also window each frame, at unit level, so that quiet sound loses no precision."""
    size = framed.shape[1]
    for row in range(len(framed)):
        frame = framed[row]
        energy = 0.0
        crossings = 0
        for i in range(size):
            energy += frame[i] * frame[i]
        for i in range(size - 1):
            crossings += (frame[i] < 0) != (frame[i + 1] < 0)
        rms = np.sqrt(energy / size)
        if rms > 1e-9:
            features[row, CROSSINGS] = crossings * RATE / size
            features[row, RMS] = rms
            gain = np.float32(1 / rms)
            for i in range(size):
                windowed[row, i] = frame[i] * window[i] * gain


@kernel(fastmath=True)
def _in_frequency(powers: Audio, bin_hz: float, features: Audio) -> None:
    for row in range(len(powers)):
        total = 0.0
        moment = 0.0
        for i in range(powers.shape[1]):
            total += powers[row, i]
            moment += powers[row, i] * i
        if total > 1e-9:
            below = 0.0
            i = 0
            while below + powers[row, i] < _ROLLOFF_SHARE * total:
                below += powers[row, i]
                i += 1
            within = (_ROLLOFF_SHARE * total - below) / powers[row, i] - 0.5
            features[row, CENTROID] = moment / total * bin_hz
            features[row, ROLLOFF] = max(i + within, 0) * bin_hz


@kernel
def _in_lag(echoes: Audio, window_echo: Audio, features: Audio) -> None:
    lags = len(window_echo)
    echo = np.empty(lags, np.float32)
    heights = np.empty(lags)
    periods = np.empty(lags)
    for row in range(len(echoes)):
        if echoes[row, 0] <= 1e-3:
            continue
        for lag in range(lags):
            echo[lag] = echoes[row, lag] / (echoes[row, 0] * window_echo[lag])
        first = 1
        while first < lags and echo[first] > 0:
            first += 1
        peaks = 0
        highest = 0.0
        for lag in range(max(first, RATE // _HIGHEST_HZ - 1), lags - 1):
            left = echo[lag - 1]
            middle = echo[lag]
            right = echo[lag + 1]
            if middle > _NEARLY_AS_HIGH**2 * highest and left < middle >= right:
                shift = 0.5 * (left - right) / ((left - middle) + (right - middle))
                heights[peaks] = min(middle - 0.25 * (left - right) * shift, 1)
                periods[peaks] = lag + shift
                highest = max(highest, heights[peaks])
                peaks += 1
        features[row, HARMONICITY] = highest
        if highest >= _PITCHED:
            for peak in range(peaks):
                if heights[peak] >= _NEARLY_AS_HIGH * highest:
                    features[row, PITCH] = RATE / periods[peak]
                    break
