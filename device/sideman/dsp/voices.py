"""The mixer's voices: starting, choking, stealing and fading them, and adding them to a block.

Audio here is interleaved, left and right by turns, as the pool is.
"""

import numpy as np
from numpy.typing import NDArray

from sideman.base.jit import kernel
from sideman.dsp.sounds import FIRST_FLAG, Audio

STEAL_FRAMES = 240
MAX_CENTS = 100.0

_FRACTION_BITS = 20
_WHOLE = 1 << _FRACTION_BITS

VOICE = np.dtype(
    [
        ("at", np.int64),  # its next frame in the pool
        ("fraction", np.int64),  # how far it is past that frame, in parts of `_WHOLE`
        ("drift", np.int64),  # what each frame adds to `fraction`; 0 plays at the sound's own pitch
        ("left", np.int64),  # frames still to play; 0 for a free slot
        ("frames", np.int64),  # that it had to play when it started
        ("fade", np.int64),  # the fade's whole length, or 0; `fading` frames of it remain
        ("fading", np.int64),
        ("group", np.int64),  # its choke group
        ("tag", np.int64),
        ("dry", np.int64),  # 1 if it passes by the room and the compressor
        ("gain", np.float32),
        ("level", np.float32),  # the gain that it started with
    ]
)


@kernel
def add_voices(pool: NDArray[np.int16], voices: NDArray[np.void], dry: np.bool_, out: Audio) -> bool:
    """Add the dry voices to `out`, or else the others. Returns whether there were any."""
    sounded = False
    for voice in voices:
        frames = min(len(out) // 2, voice["left"])
        if frames == 0 or voice["dry"] != dry:
            continue
        if voice["drift"]:
            _add_retuned(pool, voice, out[: 2 * frames])
        else:
            _add_as_recorded(pool, voice, out[: 2 * frames])
        voice["left"] -= frames
        sounded = True
    return sounded


@kernel(inline="always")
def _add_as_recorded(pool: NDArray[np.int16], voice: np.void, out: Audio) -> None:
    frames = len(out) // 2
    source = pool[2 * voice["at"] : 2 * (voice["at"] + frames)]
    gain = voice["gain"]
    if voice["fade"]:
        for i in range(frames):
            faded = gain * np.float32((voice["fading"] - i) / voice["fade"])
            out[2 * i] += faded * np.float32(source[2 * i])
            out[2 * i + 1] += faded * np.float32(source[2 * i + 1])
        voice["fading"] -= frames
    else:
        for i in range(2 * frames):
            out[i] += gain * np.float32(source[i])
    voice["at"] += frames


@kernel(inline="always")
def _add_retuned(pool: NDArray[np.int16], voice: np.void, out: Audio) -> None:
    """Work in runs over which the pool is read frame after frame, because those loops are vectorised."""
    drift = voice["drift"]
    done = 0
    while done < len(out):
        fraction = voice["fraction"]
        to_go = _WHOLE - 1 - fraction if drift > 0 else fraction
        frames = min(to_go // abs(drift) + 1, (len(out) - done) // 2)
        source = pool[2 * (voice["at"] - 1) :]
        run = out[done : done + 2 * frames]
        if voice["fade"]:
            _interpolate(source, fraction, drift, voice["gain"] / voice["fade"], voice["fading"], 1, run)
            voice["fading"] -= frames
        else:
            _interpolate(source, fraction, drift, np.float64(voice["gain"]), 1, 0, run)
        fraction += frames * drift
        voice["at"] += frames + (fraction >> _FRACTION_BITS)
        voice["fraction"] = fraction & (_WHOLE - 1)
        done += 2 * frames


@kernel
def _interpolate(
    source: NDArray[np.int16], fraction: int, drift: int, gain: float, steps: int, fall: int, out: Audio
) -> None:
    """Add a cubic curve through each four frames. Its level is `gain` times `steps`, less `fall` a frame."""
    half_gain = np.float32(gain / 2)
    for i in range(len(out)):
        frame = i >> 1
        between = np.float32(np.int32(fraction + frame * drift)) * np.float32(1 / _WHOLE)
        before = np.float32(source[i])
        here = np.float32(source[i + 2])
        ahead = np.float32(source[i + 4])
        beyond = np.float32(source[i + 6])
        slope = ahead - before
        cubic = np.float32(3) * (here - ahead) + beyond - before
        square = (before - here) + (ahead - here) - cubic
        doubled = ((cubic * between + square) * between + slope) * between + (here + here)
        out[i] += doubled * (half_gain * np.float32(np.int32(steps - frame * fall)))


@kernel
def _fade(voices: NDArray[np.void], slot: int | np.int64, frames: int | np.int64) -> None:
    """Fade a voice out over `frames`, unless a fade will end it sooner. One not yet heard is dropped."""
    voice = voices[slot]
    if voice["fade"]:
        if voice["fading"] <= frames:
            return
        voice["gain"] *= voice["fading"] / voice["fade"]
    voice["fade"] = max(frames, 1)
    voice["fading"] = voice["fade"]
    if voice["left"] == voice["frames"]:
        voice["left"] = 0
    else:
        voice["left"] = min(voice["left"], voice["fade"])


@kernel
def release_voices(voices: NDArray[np.void], tag: int, frames: int) -> None:
    for slot in range(len(voices)):
        if voices[slot]["left"] and voices[slot]["tag"] == tag:
            _fade(voices, slot, frames)


@kernel(inline="always")
def _is_choked(group: int, chokes: int) -> bool:
    number = chokes % FIRST_FLAG
    return (number != 0 and group % FIRST_FLAG == number) or (group & chokes) >= FIRST_FLAG


@kernel
def _make_way(voices: NDArray[np.void], limit: int, sound: np.void) -> None:
    """Fade the voices that a sound chokes, and at the limit the faintest. Fading voices use spare slots."""
    sounding = 0
    faintest = 0
    least = np.inf
    for slot in range(len(voices)):
        voice = voices[slot]
        if voice["left"] and _is_choked(voice["group"], sound["chokes"]):
            _fade(voices, slot, np.int64(sound["choke_frames"]))
        if voice["left"] and not voice["fade"]:
            sounding += 1
            level = voice["level"] * (voice["left"] / voice["frames"]) ** 3
            if level < least:
                faintest = slot
                least = level
    if sounding >= limit:
        _fade(voices, np.int64(faintest), np.int64(STEAL_FRAMES))


@kernel
def start_voice(
    voices: NDArray[np.void],
    limit: int,
    index: NDArray[np.void],
    which: int,
    gain: float,
    skip: int,
    tag: int,
    cents: float,
    dry: bool,
) -> None:
    """Start a sound, `skip` frames into it."""
    sound = index[which]
    _make_way(voices, limit, sound)
    drift = int((2 ** (min(max(cents, -MAX_CENTS), MAX_CENTS) / 1200) - 1) * _WHOLE)
    frames = sound["frames"] - skip
    if drift:  # the curve needs a frame before its place and two after
        skip = max(skip, 1)
        frames = (sound["frames"] - skip - 3) * _WHOLE // (_WHOLE + drift)
    for voice in voices:
        if not voice["left"]:
            voice["at"] = sound["start"] + skip
            voice["fraction"] = 0
            voice["drift"] = drift
            voice["frames"] = max(frames, 0)
            voice["left"] = voice["frames"]
            voice["fade"] = 0
            voice["group"] = sound["group"]
            voice["tag"] = tag
            voice["dry"] = dry
            voice["gain"] = gain * sound["gain"]
            voice["level"] = voice["gain"]
            return
