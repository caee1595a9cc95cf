"""A loaded kit: its sounds, and which one each drum plays at each velocity."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sideman.dsp.sounds import Sounds


@dataclass(frozen=True)
class Kit:
    """Two tables, indexed `[drum, velocity]`, say which sound a stroke plays and how loud.

    Every drum has a sound at every velocity: stand-ins are already in place.
    """

    name: str
    sounds: Sounds
    sound: NDArray[np.int32]
    gain: NDArray[np.float32]
    parts: tuple[str, ...] = ()
    """What plays each drum, by the kit's own name for it, indexed by `Drum`."""
    alternatives: tuple[int, ...] = ()
    """For a sound in the tables, how many sounds from it onwards are the same stroke, and equally loud."""
    half_open: tuple[NDArray[np.int32], NDArray[np.float32]] | None = None
    """The half-open hi-hat's sound and gain by velocity, if the kit has one."""
