"""Picks the sample for each stroke on a kit, so that no two in a row are the same waveform.

A stroke that has alternatives takes another than it took last time. One that has none is retuned a little,
and always well away from its last tuning. The same seed and strokes give the same picks.
"""

import math
from random import Random

from sideman.corpus.drums import HALF_OPEN, Drum
from sideman.drummer.setup.bank import Bank
from sideman.dsp.sounds import RATE

SOFT_OPEN_VELOCITY = 64
HARD_CLOSED_VELOCITY = 104
RIDING_FRAMES = round(0.7 * RATE)
"""A hi-hat is half open for a soft open stroke, a hard closed one, or an open one this soon after another."""

# The more clearly a drum has a pitch, and the longer it rings into its next stroke, the less it is retuned.
_USUAL_CENTS = 20.0
_CENTS: dict[int, float] = {
    Drum.KICK: 35.0,
    **dict.fromkeys((Drum.TOM_HIGH, Drum.TOM_MID, Drum.TOM_LOW), 15.0),
    **dict.fromkeys((Drum.RIDE, Drum.BELL, Drum.COWBELL), 7.0),
}


class SamplePicker:
    def __init__(self, bank: Bank, seed: int) -> None:
        self._bank = bank
        self._random = Random(seed)
        self._turns: dict[int, int] = {}
        """The alternative that each sound took last."""
        self._tunings = [0.5] * (HALF_OPEN + 1)
        """Each drum's last tuning, from 0 for its flattest to 1 for its sharpest."""
        self._opened_frame = -math.inf

    def pick_for_stroke(
        self, frame: int, kit: str, drum: int, velocity: int, piece: int
    ) -> tuple[int, float, float]:
        """As `pick`, for a stroke that may be a slice. The sound is -1 for one that is not played."""
        if piece == -1:
            return self.pick(frame, kit, drum, velocity)
        if piece >= 0:
            return self._bank.first_slice + piece, 1.0, 0.0
        return -1, 0.0, 0.0

    def pick(self, frame: int, kit: str, drum: int, velocity: int) -> tuple[int, float, float]:
        """The sound, its gain, and the cents to retune it by. Strokes must come in order of time."""
        first, sounds, gains = self._bank.kits[kit]
        row = drum
        if self._is_half_open(frame, drum, velocity) and len(sounds) > HALF_OPEN:
            row = HALF_OPEN
        sound = first + sounds[row][velocity]
        gain = gains[row][velocity]
        if count := self._bank.alternatives.get(sound):
            turn = (self._turns.get(sound, 0) + self._random.randrange(1, count)) % count
            self._turns[sound] = turn
            return sound + turn, gain, 0.0
        tuning = (self._tunings[row] + self._random.uniform(0.25, 0.75)) % 1
        self._tunings[row] = tuning
        return sound, gain, (2 * tuning - 1) * _CENTS.get(row, _USUAL_CENTS)

    def _is_half_open(self, frame: int, drum: int, velocity: int) -> bool:
        if drum == Drum.HAT_OPEN:
            is_riding = frame - self._opened_frame <= RIDING_FRAMES
            self._opened_frame = frame
            return is_riding or velocity <= SOFT_OPEN_VELOCITY
        if drum in (Drum.HAT_CLOSED, Drum.HAT_PEDAL):
            self._opened_frame = -math.inf
        return drum == Drum.HAT_CLOSED and velocity >= HARD_CLOSED_VELOCITY
