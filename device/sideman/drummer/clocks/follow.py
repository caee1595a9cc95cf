"""A clock that follows the player's own tempo, from their notes."""

from sideman.dsp.sounds import RATE
from sideman.listen.tempo.follower import Follower


class FollowClock:
    def __init__(
        self, first_frame: float, beat_frames: float, beat_in_bar: int, beats: int, bend: float
    ) -> None:
        self.follower = Follower(
            60 * RATE / beat_frames, beats, first_frame / RATE, bend, beat_in_bar=beat_in_bar
        )

    def next_beat(self, now: int) -> tuple[float, float]:
        time_s, beat_s = self.follower.predict(now / RATE)
        return time_s * RATE, beat_s * RATE

    def commit(self, frame: float) -> None:
        self.follower.commit(frame / RATE)

    def hear(self, frame: int, pitch: int, velocity: int) -> None:
        self.follower.hear(frame / RATE, pitch, velocity)
