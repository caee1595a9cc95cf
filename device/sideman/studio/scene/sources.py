"""The recorded sounds that a scene names: templates, or stretches of ordinary sound files."""

from pathlib import Path

import numpy as np

from sideman.base.errors import SidemanError
from sideman.base.toml import MistakeError
from sideman.dsp.audiofile import stream_audio
from sideman.dsp.sounds import RATE, Audio
from sideman.studio.scene import schema
from sideman.studio.scene.scales import note_of
from sideman.studio.scene.score import Node, Score
from sideman.studio.scene.vocoder import pitch_of
from sideman.studio.templates import ENDING, LONGEST_SECONDS, Background, Hit, Template, Tone, load_template
from sideman.studio.texture.stream import rehearsed
from sideman.studio.texture.tree import Tree

TOTAL_SECONDS = {"tone": 1800, "hit": 120, "background": 600}
_SHORTEST_SECONDS = {"tone": 0.0, "hit": 0.0, "background": 0.1}
_EDGE_FRAMES = 96


class Sources:
    """Loads each once, and tells every node its source's number and pitch."""

    def __init__(self, score: Score, folder: Path) -> None:
        self.tones: list[Tone] = []
        self.hits: list[Audio] = []
        self.backgrounds: list[Tree] = []
        self.files: list[Path] = []
        self._seconds = dict.fromkeys(TOTAL_SECONDS, 0.0)
        loaded: dict[tuple[object, ...], tuple[int, float]] = {}
        for node in score.sounds.values():
            spec = node.spec
            if isinstance(spec, schema.RecordedSpec):
                key = (type(spec), spec.file, spec.from_seconds, spec.to_seconds, *node.learning(0.0))
                try:
                    if key not in loaded:
                        loaded[key] = self._add(node, _locate(folder, spec.file))
                except MistakeError:
                    raise
                except SidemanError as error:
                    raise MistakeError((*node.place, "file"), str(error)) from None
                node.source, node.note = loaded[key]

    def _add(self, node: Node, path: Path) -> tuple[int, float]:
        kind = node.spec.__struct_config__.tag
        self.files.append(path)
        if path.suffix.lower() == ENDING:
            found = _from_template(node, path, kind)
        else:
            found = _from_audio(node, path, kind)
        seconds = found.seconds if isinstance(found, Tone) else len(found.audio) / RATE
        if not _SHORTEST_SECONDS[kind] <= seconds <= LONGEST_SECONDS[kind] + 1:
            limits = f"{_SHORTEST_SECONDS[kind]:g} to {LONGEST_SECONDS[kind]} seconds"
            raise SidemanError(f"{path}: a {kind} lasts from {limits}, and this is {seconds:.3g}")
        self._seconds[kind] += seconds
        if self._seconds[kind] > TOTAL_SECONDS[kind]:
            raise SidemanError(f"the scene's {kind}s pass the limit of {TOTAL_SECONDS[kind]} seconds in all")
        if isinstance(found, Tone):
            self.tones.append(found)
            return len(self.tones) - 1, note_of(found.pitch_hz)
        if isinstance(found, Hit):
            self.hits.append(found.audio)
            return len(self.hits) - 1, note_of(pitch_of(found.audio))
        self.backgrounds.append(rehearsed(found.audio, *node.learning(0.0)))
        return len(self.backgrounds) - 1, 0.0


def _locate(folder: Path, name: str) -> Path:
    """A name written on Windows or a Mac may have backslashes, or letters in another case."""
    if "\0" in name or not name.strip():
        raise SidemanError("is not a file's name")
    path = folder
    try:
        for step in Path(name.replace("\\", "/")).expanduser().parts:
            if not (path / step).exists() and path.is_dir():
                names = (each.name for each in sorted(path.iterdir()))
                step = next((name for name in names if name.lower() == step.lower()), step)
            path /= step
    except (OSError, RuntimeError) as error:
        raise SidemanError(f"{name}: cannot be opened") from error
    return path


def _from_template(node: Node, path: Path, kind: str) -> Template:
    if node.spec.from_seconds or node.spec.to_seconds:
        raise SidemanError("`from_seconds` and `to_seconds` cut sound files, not templates")
    template = load_template(path)
    holds = type(template).__name__.lower()
    if holds != kind:
        raise MistakeError((*node.place, "kind"), f"is {kind}, but {path} holds a {holds}")
    return template


def _from_audio(node: Node, path: Path, kind: str) -> Template:
    start = round(node.spec.from_seconds * RATE)
    longest = LONGEST_SECONDS[kind] * RATE
    end = round(node.spec.to_seconds * RATE) if node.spec.to_seconds else None
    if end is not None and end <= start:
        raise MistakeError((*node.place, "to_seconds"), "must come after `from_seconds`")
    blocks = []
    at = 0
    for block in stream_audio(path, mono=True):
        if at + len(block) > start:
            blocks.append(block[max(0, start - at) :])
        at += len(block)
        if at > min(end or np.inf, start + longest):
            break
    if not blocks:
        raise MistakeError((*node.place, "from_seconds"), f"{path} ends at {at / RATE:.3g} seconds")
    audio = np.concatenate(blocks)
    if end is not None:
        audio = audio[: end - start]
    if kind == "background":
        return Background(audio[:longest])
    if len(audio) > longest:
        advice = "cut it with `from_seconds` and `to_seconds`"
        raise SidemanError(f"{path}: a {kind} lasts at most {LONGEST_SECONDS[kind]} seconds; {advice}")
    if kind == "tone":
        from sideman.studio.separate.tones import whole_tone  # only scenes that need it pay to load it

        if tone := whole_tone(audio):
            return tone
        raise SidemanError(f'{path}: has no steady pitch; try kind = "hit"')
    ramp = np.linspace(0, 1, min(_EDGE_FRAMES, len(audio) // 4), dtype=np.float32)
    if start:
        audio[: len(ramp)] *= ramp
    if end:
        audio[len(audio) - len(ramp) :] *= ramp[::-1]
    return Hit(audio)
