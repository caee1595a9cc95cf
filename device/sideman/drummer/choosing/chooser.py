"""Makes one decision: from what was heard and the place in the song, to the unit that plays this beat."""

from sideman.corpus.units import DESCRIPTORS
from sideman.drummer.choosing.decision import Choice, DecisionRequest
from sideman.drummer.choosing.homes import Homes
from sideman.drummer.choosing.personality.personality import Personality
from sideman.drummer.choosing.personality.runner import PersonalityRunner
from sideman.drummer.choosing.personality.wiring import wires_of
from sideman.drummer.choosing.signal_reader import SignalReader, heard_numbers
from sideman.drummer.choosing.signal_writer import SignalWriter
from sideman.drummer.choosing.soloist import Soloist
from sideman.drummer.setup.repertoire import Candidates, Repertoire
from sideman.solver.problem import Problem
from sideman.solver.program import Program
from sideman.solver.rule_rows import can_compile
from sideman.solver.table import Query, Span

MEMORY_BEATS = 256
_DENSITY_LIFT = 0.5


def _context(use: str, new: bool, downbeat: bool) -> frozenset[str]:
    words = {use}
    if new:
        words |= {"new", f"new-{use}"}
    else:
        words.add("held")
    if downbeat:
        words.add("downbeat")
    return frozenset(words)


CONTEXTS = {
    (use, new, downbeat): _context(use, new, downbeat)
    for use in ("groove", "fill")
    for new in (False, True)
    for downbeat in (False, True)
}
"""The words that a constraint's `when` can match, for each kind of beat."""


def local_share(reactivity: float) -> float:
    """The knob's taper. This is also how much of the way to the player the drummer moves in a beat."""
    return reactivity**2


def _from_0_to_1(value: float) -> float:
    if value < 0.0:
        return 0.0
    return 1.0 if value > 1.0 else value


class Chooser:
    def __init__(self, repertoire: Repertoire, seed: int) -> None:
        self._repertoire = repertoire
        self._problem = Problem(repertoire.table, memory=MEMORY_BEATS, seed=seed)
        self._solver: Problem | Program = self._problem
        """The problem, or the personality's program if it has one."""
        self._program: tuple[Personality, Program] | None = None
        self._reader = SignalReader(repertoire)
        self._writer: SignalWriter | None = None
        """Where the runner is wired."""
        self._soloist = Soloist(repertoire, seed)
        self._runner = PersonalityRunner(Personality(), self._problem)
        self._last: DecisionRequest | None = None
        self._homes = Homes(repertoire.cymbals)
        self._unit: int | None = None
        """The last that was chosen in this song."""
        self._domain: Candidates | None = None
        self._own_domain: Query | None = None
        self._began_s = 0.0
        self.inherited: int | None = None
        """The groove that another engine was playing. The next song to begin goes on from it."""

    def choose(self, request: DecisionRequest) -> Choice:
        cue = request.cue
        last = self._last
        lift = request.intensity - 0.5
        energy = _from_0_to_1(request.player.energy + lift)
        if cue.role == "solo":
            return self._soloist.choose(request, energy)
        density = _from_0_to_1(request.player.density + lift * _DENSITY_LIFT)
        if not last or last.take != request.take:
            last = None
            self._begin(request, energy, density)
        elif request.intensity != last.intensity or request.personality is not last.personality:
            self._carry_on(request, last)
        if not last or last.reactivity != request.reactivity:
            share = local_share(request.reactivity)
            self._solver.set_balance(share, 1 - share)
        use = "groove" if cue.role == "groove" else "fill"
        new = (
            not last
            or cue.beat == 0
            or last.domain is not request.domain
            or (last.cue.role == "groove") != (use == "groove")
        )
        runner = self._runner
        solver = self._solver
        solver.set_context(CONTEXTS[use, new, cue.beat == 0])
        numbers = heard_numbers(request, energy, density, self._began_s)
        recall = self._homes.recall(request)
        if self._writer:
            self._writer.write(numbers, request, recall)
        else:
            signals = self._reader.by_name(numbers, request, recall)
            if runner.watches_solver and self._unit is not None:
                signals |= self._reader.of_choice(self._unit, solver.cost)
            runner.step(signals)
        if request.domain is not self._domain or runner.domain is not self._own_domain:
            self._set_domain(request)
        unit = solver.choose(request.seconds)
        self._unit = unit
        self._last = request
        if use == "groove":
            self._homes.note_groove(unit)
        return Choice(unit, runner.targets(), None, runner.stopped)

    def _begin(self, request: DecisionRequest, energy: float, density: float) -> None:
        """Start a song at the player's level, or with no reactivity at the intensity's own."""
        if not request.reactivity:
            lift = request.intensity - 0.5
            energy = 0.5 + lift
            density = 0.5 + lift * _DENSITY_LIFT
        self._solver.forget()
        self._homes = Homes(self._repertoire.cymbals)
        self._unit = None
        levels = {"energy": energy, "density": density, "drums": 0.5, "cymbals": 0.5}
        if self.inherited is not None:
            levels = dict(
                zip(DESCRIPTORS, self._repertoire.descriptors[self.inherited].tolist(), strict=True)
            )
            self._homes.inherit(request, self.inherited)
            self.inherited = None
        self._change_personality(request, levels)

    def _carry_on(self, request: DecisionRequest, last: DecisionRequest) -> None:
        """Turning the intensity moves the drummer's own level, so it works at any reactivity."""
        turned = request.intensity - last.intensity
        levels = self._runner.levels()
        for column, share in (("energy", 1.0), ("density", _DENSITY_LIFT)):
            if column in levels:
                levels[column] += turned * share
        if request.personality is not last.personality:
            self._change_personality(request, levels)
        else:
            self._runner.set_levels(levels)

    def _change_personality(self, request: DecisionRequest, levels: dict[str, float]) -> None:
        if not self._runner.restart(request.personality):
            self._replace_runner(request.personality)
        self._runner.set_levels(levels)
        self._began_s = request.seconds

    def _replace_runner(self, personality: Personality) -> None:
        self._runner.dismiss()
        cost = self._solver.cost
        if isinstance(self._solver, Program):
            self._solver.end()
        self._solver = self._solver_for(personality)
        self._solver.cost = cost
        self._domain = None
        self._runner = PersonalityRunner(personality, self._solver)
        wired = self._runner.wired
        self._writer = SignalWriter(self._repertoire.table, wired.signals) if wired else None

    def _solver_for(self, personality: Personality) -> Problem | Program:
        if not self._program or self._program[0] is not personality:
            if personality.changes_scopes or not can_compile(personality.constraint):
                return self._problem
            program = Program(self._problem, personality.constraint, wires_of(personality))
            self._program = (personality, program)
        _, program = self._program
        program.begin()
        return program

    def _set_domain(self, request: DecisionRequest) -> None:
        query = request.domain.query
        own = self._runner.domain
        if request.personality.form is False:
            query = {"beats": Span(min=request.domain.beats, max=request.domain.beats)}
        if own:
            query = query | own  # where no unit passes both, the solver gives up the later tests
        self._domain = request.domain
        self._own_domain = own
        self._solver.set_domain(query)
