"""A personality's file format, and the checks that refuse a bad one before it is played."""

from collections.abc import Callable, Iterator
from typing import Annotated, Any

from msgspec import Meta, Struct, structs

from sideman.base.errors import SidemanError
from sideman.base.toml import MistakeError, Place, suggest
from sideman.drummer.choosing.personality.controllers import (
    Capture,
    Controller,
    Detector,
    Effects,
    OneShot,
    Ramp,
    Scheduled,
    Weight,
)
from sideman.drummer.choosing.personality.signals import CONTEXTS, NUMBERS, PATTERNS, WORDS
from sideman.drummer.song.songs import Format
from sideman.solver.constraints import Constraint, Distance, Match, Pattern, check_together
from sideman.solver.domain import Pick
from sideman.solver.problem import Problem
from sideman.solver.table import Query

MAX_ENTRIES = 64
_SIGNALS = {Distance: NUMBERS, Pattern: PATTERNS, Match: WORDS}
_TARGET_TYPES: dict[type, tuple[type, ...]] = {Distance: (int, float), Pattern: (int,), Match: (str,)}


class Personality(Struct, frozen=True, kw_only=True):
    format: Format = 1
    extends: str = ""
    form: bool | None = None
    """False plays the bars that the constraints choose and no more: any style, no fills, no crashes."""
    pick: Pick | None = None
    domain: Query = {}
    without: tuple[str, ...] = ()
    weights: dict[str, Weight] = {}
    constraint: Annotated[tuple[Constraint, ...], Meta(max_length=MAX_ENTRIES)] = ()
    controller: Annotated[tuple[Controller, ...], Meta(max_length=MAX_ENTRIES)] = ()

    @property
    def waiting(self) -> set[str]:
        """Constraints that stay out of the problem until a controller adds them."""
        names: set[str] = set()
        for controller in self.controller:
            if isinstance(controller, Ramp):
                names.add(controller.constraint)
            elif isinstance(controller, OneShot | Scheduled | Detector):
                names.update(controller.do.add)
        return names

    @property
    def changes_scopes(self) -> bool:
        return any(effects.scopes for each in self.controller for _, effects in _effects_of(each))


def resolve(own: Personality, base: Personality, problem: Problem) -> Personality:
    """Lay a personality over the one that it extends, and check it. Raises `MistakeError`."""
    inherited = [each.name for each in (*base.constraint, *base.controller)]
    for i, name in enumerate(own.without):
        _known(name, inherited, ("without", i))
    constraints = {each.name: each for each in base.constraint if each.name not in own.without}
    seen: set[str] = set()
    for key in ("constraint", "controller"):
        for i, entry in enumerate(getattr(own, key)):
            if entry.name in seen:
                raise MistakeError((key, i, "name"), f"{entry.name!r} is used twice")
            seen.add(entry.name)
    constraints.update((each.name, each) for each in own.constraint)
    for name, weight in own.weights.items():
        _known(name, list(constraints), ("weights", name))
        constraints[name] = structs.replace(constraints[name], weight=weight)
    _ask(("domain",), problem.check_domain, own.domain)
    for i, constraint in enumerate(own.constraint):
        if constraint.when:
            _known(constraint.when, list(CONTEXTS), ("constraint", i, "when"))
        _ask(("constraint", i), problem.check, constraint)
    _ask(("constraint",), check_together, list(constraints.values()))
    for i, controller in enumerate(own.controller):
        _check_controller(controller, constraints, problem, ("controller", i))
    controllers = {
        each.name: each
        for each in base.controller
        if each.name not in own.without and _fits(each, constraints, problem)
    }
    controllers.update((each.name, each) for each in own.controller)
    return Personality(
        form=base.form if own.form is None else own.form,
        pick=own.pick or base.pick,
        domain=base.domain | own.domain,
        constraint=tuple(constraints.values()),
        controller=tuple(controllers.values()),
    )


def _known(word: str, known: list[str], place: Place) -> None:
    if word in known:
        return
    cause = f"there is no {word!r}"
    if known:
        cause += f"; {suggest(word, known)}"
    raise MistakeError(place, cause)


def _ask(place: Place, check: Callable[[Any], None], subject: object) -> None:
    try:
        check(subject)
    except SidemanError as error:
        raise MistakeError(place, str(error)) from None


def _fits(controller: Controller, constraints: dict[str, Constraint], problem: Problem) -> bool:
    """An inherited controller goes when the constraint that it drives is dropped or changes its kind."""
    try:
        _check_controller(controller, constraints, problem, ())
    except MistakeError:
        return False
    return True


def _check_controller(
    controller: Controller, constraints: dict[str, Constraint], problem: Problem, place: Place
) -> None:
    if isinstance(controller, Ramp | Capture):
        _known(controller.constraint, list(constraints), (*place, "constraint"))
    if isinstance(controller, Detector | Capture):
        signals: tuple[str, ...] | None = NUMBERS
        if isinstance(controller, Capture) and controller.sets == "target":
            signals = _SIGNALS.get(type(constraints[controller.constraint]))
        if signals is None:
            raise MistakeError((*place, "constraint"), "only distance, pattern and match have a target")
        _known(controller.signal, list(signals), (*place, "signal"))
    for key, effects in _effects_of(controller):
        _check_effects(effects, constraints, problem, (*place, key))


def _check_effects(
    effects: Effects, constraints: dict[str, Constraint], problem: Problem, place: Place
) -> None:
    for name in (*effects.add, *effects.remove, *effects.weights, *effects.targets, *effects.scopes):
        _known(name, list(constraints), place)
    for name, target in effects.targets.items():
        if not isinstance(target, _TARGET_TYPES.get(type(constraints[name]), ())):
            raise MistakeError(place, f"{target!r} cannot be the target of {name!r}")
        _ask(place, problem.check, structs.replace(constraints[name], target=target))
    rescoped = {
        name: structs.replace(constraints[name], scope=scope) for name, scope in effects.scopes.items()
    }
    if rescoped:
        _ask(place, check_together, list((constraints | rescoped).values()))
    if effects.domain:
        _ask(place, problem.check_domain, effects.domain)


def _effects_of(controller: Controller) -> Iterator[tuple[str, Effects]]:
    if isinstance(controller, OneShot | Scheduled | Detector):
        yield "do", controller.do
    if isinstance(controller, Detector):
        yield "undo", controller.undo
