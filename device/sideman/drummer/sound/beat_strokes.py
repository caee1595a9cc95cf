"""Works out the strokes of one beat from its cue and unit, queues them, and makes its line of the log."""

from sideman.corpus.drums import Drum
from sideman.corpus.units import DESCRIPTORS
from sideman.drummer.choosing.decision import Choice, DecisionRequest
from sideman.drummer.events import Beat
from sideman.drummer.setup.repertoire import Repertoire
from sideman.drummer.song.cue import Cue
from sideman.drummer.song.metre import span
from sideman.drummer.song.songs import Song
from sideman.drummer.sound.scheduler import Scheduler
from sideman.drummer.sound.unit_strokes import Stroke, strokes_in, with_crash
from sideman.dsp.sounds import RATE

_COUNT_ONE_VELOCITY = 112
_COUNT_VELOCITY = 88
_SOFTEST_CRASH = 42
_HARDEST_CRASH = 118
_NOTHING: dict[str, float | None] = dict.fromkeys(DESCRIPTORS)


class BeatStrokes:
    def __init__(self, repertoire: Repertoire, scheduler: Scheduler) -> None:
        self._repertoire = repertoire
        self._scheduler = scheduler
        self._last_groove: tuple[int, int] | None = None
        """The take in which a groove was last played, and that groove's unit."""
        self.energy = 0.5

    def accent(self, frame: int, level: float, kit: str) -> None:
        velocity = round(level * 127)
        if velocity:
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
        cue = request.cue
        corpus = self._repertoire.corpus
        role = request.cue.role
        strokes: list[Stroke] = []
        unit = None
        chosen = _NOTHING
        if role == "count-in":
            velocity = _COUNT_ONE_VELOCITY if cue.beat == 0 else _COUNT_VELOCITY
            strokes = [(0.0, Drum.STICK, velocity, -1)]
        elif role == "last":
            strokes = with_crash([], self._crash_velocity(0.15))
            role = "ending"
        elif role != "pause":
            if not choice:
                choice = Choice(self._fallback_groove(request), _NOTHING)
                cue = cue._replace(role="groove")
            unit = choice.unit
            role = cue.role
            values = self._repertoire.descriptors[unit].tolist()
            chosen = {name: round(value, 4) for name, value in zip(DESCRIPTORS, values, strict=True)}
            if role == "groove":
                self._last_groove = (request.take, unit)
                self.energy = values[0]
            strokes = self._strokes_of(choice, cue, song)
        self._scheduler.play(strokes, frame, beat_frames, song.kit, earliest)
        return Beat(
            time=round(frame) / RATE,
            bar=cue.bar + 1,
            beat=cue.beat + cue.renumbered_by + 1,
            bpm=round(60 * RATE / beat_frames, 3),
            unit=None if unit is None else corpus.ids[unit],
            source=None if unit is None else corpus.sources[unit],
            role=role,
            target=choice.targets if choice else _NOTHING,
            chosen=chosen,
            part=song.parts[cue.part].name,
        )

    def _strokes_of(self, choice: Choice, cue: Cue, song: Song) -> list[Stroke]:
        corpus = self._repertoire.corpus
        start, length = span(cue, int(corpus.measures["beats"][choice.unit]))
        if choice.unit_beat is not None:
            start = choice.unit_beat
        strokes = strokes_in(corpus, choice.unit, start, length, song.swing)
        if cue.crash:
            strokes = with_crash(strokes, self._crash_velocity())
        return strokes

    def _fallback_groove(self, request: DecisionRequest) -> int:
        """The unit to play when the solver has given none: this song's last groove, else a typical one."""
        if self._last_groove:
            take, unit = self._last_groove
            if take == request.take:
                return unit
        return self._repertoire.domain(request.style, request.cue.beats, "groove").typical

    def _crash_velocity(self, more: float = 0.0) -> int:
        return round(_SOFTEST_CRASH + (_HARDEST_CRASH - _SOFTEST_CRASH) * min(self.energy + more, 1.0))
