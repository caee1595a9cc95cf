"""A scene file, checked and linked: each name becomes a node, and each value a parameter."""

import difflib
from dataclasses import dataclass, field
from typing import Any

from sideman.base.text import fold
from sideman.base.toml import MistakeError, Place, convert
from sideman.studio.scene import schema
from sideman.studio.scene.scales import pitch_table
from sideman.studio.scene.values import FixedValue, Parameter, PlayerValue, parameter

MOST_SOUNDS = 512

_LEARNING = ("randomness", "similarity", "segment_seconds", "stop_level")


@dataclass(eq=False)
class Node:
    """A sound; or, with one child and a `MixSpec` for its `spec`, an entry in a bag or timeline."""

    spec: Any
    place: Place
    values: dict[str, Parameter]
    moves: bool
    notes: list[float] | None = None
    children: list["Node"] = field(default_factory=list)
    source: int = -1  # a recorded sound's number among those of its kind
    note: float = 0.0  # and its own pitch

    def learning(self, time: float) -> list[float]:
        """A background's settings, in the order that its stream takes them."""
        return [self.values[name](time) for name in _LEARNING if name in self.values]


class Score:
    def __init__(self, data: dict[str, Any]) -> None:
        version = next((value for key, value in data.items() if key.lower() == "format"), 1)
        if isinstance(version, int) and version > schema.VERSION:
            raise MistakeError(("format",), f"this is a format {version} scene; update Sideman to play it")
        self.scene = convert(data, schema.SceneSpec)
        if not 1 <= len(self.scene.sounds) <= MOST_SOUNDS:
            raise MistakeError(("sounds",), f"a scene holds from 1 to {MOST_SOUNDS} sounds")
        self.followers: list[PlayerValue] = []
        self.sounds: dict[str, Node] = {}
        for name, table in self.scene.sounds.items():
            place = ("sounds", name)
            if _spelling(name) in self.sounds:
                raise MistakeError(place, "another sound has the same name")
            self.sounds[_spelling(name)] = self._node(_sound(table, place), place)
        for node in self.sounds.values():
            self._link(node)
        self.root = self._node(self.scene, ())
        self.root.children = self._openers()

    def find(self, name: str, place: Place = ()) -> Node:
        if node := self.sounds.get(_spelling(name)):
            return node
        near = difflib.get_close_matches(name, list(self.scene.sounds), n=1)
        hint = f"; did you mean {near[0]}?" if near else ""
        raise MistakeError(place, f"no sound is called {name!r}{hint}")

    def _node(self, spec: schema.MixSpec, place: Place) -> Node:
        values = {
            name: parameter(name, value, (*place, name))
            for name in schema.RANGES
            if (value := getattr(spec, name, None)) is not None
        }
        self.followers += [value for value in values.values() if isinstance(value, PlayerValue)]
        mixed = [values[name] for name in schema.MixSpec.__struct_fields__ if name in values]
        moves = not all(isinstance(value, FixedValue) for value in mixed)
        notes = pitch_table(spec, place) if isinstance(spec, schema.SoundSpec) else None
        return Node(spec, place, values, moves, notes)

    def _link(self, node: Node) -> None:
        spec = node.spec
        if isinstance(spec, schema.LoopSpec):
            node.children = [self.find(spec.play, (*node.place, "play"))]
        elif isinstance(spec, schema.BagSpec | schema.TimelineSpec):
            key = "items" if isinstance(spec, schema.BagSpec) else "events"
            for number, entry in enumerate(getattr(spec, key)):
                place = (*node.place, key, number)
                if key == "events" and entry.at >= (getattr(spec, "repeat_every", None) or float("inf")):
                    raise MistakeError((*place, "at"), "must come before `repeat_every`")
                node.children.append(self._node(entry, place))
                node.children[-1].children = [self.find(entry.play, (*place, "play"))]
            if key == "events":
                node.children.sort(key=lambda event: event.spec.at)
        elif isinstance(spec, schema.BackgroundSpec):
            for name, plain in (("pitch", 0.0), ("stretch", 1.0)):
                if getattr(spec, name) != plain:
                    raise MistakeError((*node.place, name), "only tones and hits can change pitch or stretch")

    def _openers(self) -> list[Node]:
        """What `play` names; without it, every sound that no other holds."""
        play = self.scene.play
        if play is not None:
            names = [play] if isinstance(play, str) else play
            return [self.find(name, ("play",)) for name in names]
        held = set()
        for node in self.sounds.values():
            for child in node.children:
                sound = child if isinstance(child.spec, schema.SoundSpec) else child.children[0]
                if sound is not node:
                    held.add(sound)
        free = [node for node in self.sounds.values() if node not in held]
        if free:
            return free
        raise MistakeError((), "every sound is held by another; say which to start with in `play`")


def _spelling(name: str) -> str:
    return fold(name) or name


def _sound(table: dict[str, Any], place: Place) -> schema.SoundSpec:
    try:
        return convert(table, schema.AnySound)  # type: ignore[arg-type]
    except MistakeError as mistake:
        cause = str(mistake).partition(": ")[2] if mistake.place else str(mistake)
        cause = cause.replace("`float | object | array`", "a number, a curve or an input")
        raise MistakeError((*place, *mistake.place), cause) from None
