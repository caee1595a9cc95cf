"""One decision: from what was heard and where we are, to the unit that plays this beat."""

import math

from sideman.corpus.units import DESCRIPTORS
from sideman.drummer.choosing.decision import Choice, DecisionRequest
from sideman.drummer.choosing.personality.personality import Personality
from sideman.drummer.choosing.personality.runner import PersonalityRunner
from sideman.drummer.choosing.personality.signals import Signals
from sideman.drummer.choosing.soloist import Soloist
from sideman.drummer.setup.repertoire import Repertoire
from sideman.solver.changes import Forget, SetBalance, SetContext, SetDomain
from sideman.solver.problem import Problem
from sideman.solver.table import Query, Span

MEMORY_BEATS = 256
_DENSITY_LIFT = 0.5
_CHOSEN = [f"chosen.{name}" for name in DESCRIPTORS]
CONTEXTS = {
    (use, new, downbeat): frozenset(
        [use, *(["new", f"new-{use}"] if new else ["held"]), *["downbeat"] * downbeat]
    )
    for use in ("groove", "fill")
    for new in (False, True)
    for downbeat in (False, True)
}


def local_share(reactivity: float) -> float:
    """The knob's taper. This is also how much of the way to the player the drummer moves in a beat."""
    return reactivity**2


class Chooser:
    def __init__(self, repertoire: Repertoire, seed: int) -> None:
        self._repertoire = repertoire
        self._problem = Problem(repertoire.table, memory=MEMORY_BEATS, seed=seed)
        self._soloist = Soloist(repertoire, seed)
        self._conductor = PersonalityRunner(Personality(), self._problem)
        self._last: DecisionRequest | None = None
        self._homes: dict[tuple[int, str], int] = {}
        self._groove: int | None = None
        self._chosen: Signals = {}
        self._query: Query | None = None
        self._began_s = 0.0

    def choose(self, request: DecisionRequest) -> Choice:
        cue, problem, last = request.cue, self._problem, self._last
        lift = request.intensity - 0.5
        energy = min(max(request.player.energy + lift, 0.0), 1.0)
        if cue.role == "solo":
            return self._soloist.choose(request, energy)
        density = min(max(request.player.density + lift * _DENSITY_LIFT, 0.0), 1.0)
        part = (cue.part, request.style)
        if not last or last.take != request.take:
            last = None
            self._begin(
                request,
                *((energy, density) if request.reactivity else (0.5 + lift, 0.5 + lift * _DENSITY_LIFT)),
            )
        else:
            self._carry_on(request, last)
        if not last or part != (last.cue.part, last.style):
            self._groove = self._homes.get(part)
        if not last or last.reactivity != request.reactivity:
            share = local_share(request.reactivity)
            problem.post(SetBalance(share, 1 - share))
        use = "groove" if cue.role == "groove" else "fill"
        new = (
            not last
            or cue.beat == 0
            or last.domain is not request.domain
            or (last.cue.role == "groove") != (use == "groove")
        )
        problem.post(SetContext(CONTEXTS[use, new, cue.beat == 0]))
        conductor = self._conductor
        conductor.step(self._signals(request, energy, density, self._homes.get(part)))
        self._set_domain(request)
        unit = problem.solve()
        problem.increment(unit, request.seconds)
        self._last = request
        self._remember(unit, part if use == "groove" else None)
        return Choice(unit, conductor.targets(), stop=conductor.stopped)

    def _begin(self, request: DecisionRequest, energy: float, density: float) -> None:
        self._problem.post(Forget())
        self._homes, self._chosen = {}, {}
        self._hire(request, {"energy": energy, "density": density, "drums": 0.5, "cymbals": 0.5})

    def _carry_on(self, request: DecisionRequest, last: DecisionRequest) -> None:
        """Turning the intensity moves the drummer's own level, so it works at any reactivity."""
        turned, hired = request.intensity - last.intensity, request.personality is not last.personality
        if turned or hired:
            levels = self._conductor.levels()
            for column, share in (("energy", 1.0), ("density", _DENSITY_LIFT)):
                if column in levels:
                    levels[column] += turned * share
            if hired:
                self._hire(request, levels)
            else:
                self._conductor.set_levels(levels)

    def _hire(self, request: DecisionRequest, levels: dict[str, float]) -> None:
        self._conductor.dismiss()
        self._conductor = PersonalityRunner(request.personality, self._problem)
        self._conductor.set_levels(levels)
        self._began_s = request.seconds

    def _set_domain(self, request: DecisionRequest) -> None:
        query, own = request.domain.query, self._conductor.domain
        if request.personality.form is False:
            query = {"beats": Span(min=request.domain.beats, max=request.domain.beats)}
        query = query | own  # where no unit passes both, the solver gives up the later tests
        if query != self._query:
            self._query = query
            self._problem.post(SetDomain(query))

    def _signals(self, request: DecisionRequest, energy: float, density: float, home: int | None) -> Signals:
        repertoire, groove = self._repertoire, self._groove
        return {
            "energy": energy,
            "density": density,
            "pitch": request.player.pitch,
            "rest": request.rest_beats,
            "left_hand": request.left_hand,
            "seconds": request.seconds - self._began_s,
            "bar": request.cue.bar + 1.0,
            "beat": request.cue.beat + 1.0,
            "tempo": math.log2(request.bpm),
            "swing": request.domain.swing if request.swing is None else request.swing,
            "intensity": request.intensity,
            "reactivity": request.reactivity,
            "kind": request.cue.kind,
            "groove": None if groove is None else int(repertoire.grooves[groove]),
            "time": None if groove is None or request.cue.crash else int(repertoire.timekeeping[groove]),
            "home": None if home is None else int(repertoire.grooves[home]),
            "source": None if groove is None else repertoire.corpus.sources[groove],
            **self._chosen,
        }

    def _remember(self, unit: int, groove_of: tuple[int, str] | None) -> None:
        repertoire = self._repertoire
        if groove_of:
            self._groove = unit
            self._homes.setdefault(groove_of, unit)
        self._chosen = {
            "cost": float(self._problem.cost),
            "chosen.position": float(repertoire.positions[unit]),
            "chosen.last": float(repertoire.last[unit]),
            **dict(zip(_CHOSEN, repertoire.descriptors[unit].tolist(), strict=True)),
        }
