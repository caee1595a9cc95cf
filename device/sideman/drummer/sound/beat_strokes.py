"""What is struck on a beat, once it is known what the beat is for."""

from sideman.corpus.drums import Drum
from sideman.corpus.units import DESCRIPTORS
from sideman.drummer.choosing.decision import Choice, DecisionRequest
from sideman.drummer.events import Beat
from sideman.drummer.setup.repertoire import Repertoire
from sideman.drummer.song.metre import span
from sideman.drummer.song.songs import Song
from sideman.drummer.sound.scheduler import Scheduler
from sideman.drummer.sound.unit_strokes import Stroke, strokes_in, with_crash
from sideman.dsp.sounds import RATE

_COUNT_VELOCITIES = (112, 88)
_SOFTEST_CRASH, _HARDEST_CRASH = 42, 118
_NOTHING: dict[str, float | None] = dict.fromkeys(DESCRIPTORS)


class BeatStrokes:
    def __init__(self, repertoire: Repertoire, scheduler: Scheduler) -> None:
        self._repertoire, self._scheduler = repertoire, scheduler
        self._in_hand: tuple[int, int] | None = None
        """The last groove, after the take that it belongs to."""
        self.energy = 0.5

    def accent(self, frame: int, level: float, kit: str) -> None:
        if velocity := round(level * 127):
            self._scheduler.play(with_crash([], velocity), frame, 0.0, kit, frame)

    def play(
        self,
        request: DecisionRequest,
        choice: Choice | None,
        frame: float,
        beat_frames: float,
        song: Song,
        earliest: int,
    ) -> Beat:
        """Queue a beat's strokes, and return its line of the log."""
        cue, corpus, role = request.cue, self._repertoire.corpus, request.cue.role
        strokes: list[Stroke] = []
        unit, chosen = None, _NOTHING
        if role == "count-in":
            strokes = [(0.0, Drum.STICK, _COUNT_VELOCITIES[cue.beat > 0], -1)]
        elif role == "last":
            strokes, role = with_crash([], self._crash_velocity(0.15)), "ending"
        elif role != "pause":
            if not choice:
                choice, cue = Choice(self._groove_in_hand(request), _NOTHING), cue._replace(role="groove")
            unit, role = choice.unit, cue.role
            values = self._repertoire.descriptors[unit].tolist()
            chosen = {name: round(value, 4) for name, value in zip(DESCRIPTORS, values, strict=True)}
            if role == "groove":
                self._in_hand, self.energy = (request.take, unit), values[0]
            start, length = span(cue, int(corpus.measures["beats"][unit]))
            strokes = strokes_in(
                corpus, unit, start if choice.unit_beat is None else choice.unit_beat, length, song.swing
            )
            if cue.crash:
                strokes = with_crash(strokes, self._crash_velocity())
        self._scheduler.play(strokes, frame, beat_frames, song.kit, earliest)
        return Beat(
            time=round(frame) / RATE,
            bar=cue.bar + 1,
            beat=cue.beat + 1,
            bpm=round(60 * RATE / beat_frames, 3),
            unit=None if unit is None else corpus.ids[unit],
            source=None if unit is None else corpus.sources[unit],
            role=role,
            target=choice.targets if choice else _NOTHING,
            chosen=chosen,
            part=song.parts[cue.part].name,
        )

    def _groove_in_hand(self, request: DecisionRequest) -> int:
        if self._in_hand and self._in_hand[0] == request.take:
            return self._in_hand[1]
        return self._repertoire.domain(request.style, request.cue.beats, "groove").typical

    def _crash_velocity(self, more: float = 0.0) -> int:
        return round(_SOFTEST_CRASH + (_HARDEST_CRASH - _SOFTEST_CRASH) * min(self.energy + more, 1.0))
