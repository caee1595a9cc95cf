"""Writing a separation to a folder.

Everything is written beside the folder's files and moved in only when all of it is ready. `found.json`
lists each file with a checksum. A later run replaces or removes only files that still match it, so
that a scene which the user has edited, or a sample that they have swapped, is never lost.
"""

import json
import logging
import shutil
import tempfile
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import soxr

from sideman.base.errors import SidemanError, cause_of
from sideman.base.files import checksum, read_bytes, refuse_overwrite
from sideman.dsp.audiofile import write_audio
from sideman.dsp.sounds import RATE
from sideman.studio.separate.drum_candidates import strokes
from sideman.studio.separate.kit import cast
from sideman.studio.separate.picture import draw
from sideman.studio.separate.result import SeparatedSound
from sideman.studio.separate.starter_scene import starter_scene
from sideman.studio.templates import LONGEST_SECONDS, Background, template_bytes

VERSION = 1
INDEX = "found.json"

_SCENE = "scene.toml"
_log = logging.getLogger(__name__)


def check_folder(folder: Path) -> dict[str, int]:
    """The files that an earlier run left here, with their checksums."""
    if folder.exists() and not folder.is_dir():
        raise SidemanError(f"{folder}: is not a folder")
    if not (path := folder / INDEX).exists():
        return {}
    try:
        index = json.loads(read_bytes(path, 2**26))
        if index["version"] > VERSION:
            raise SidemanError(
                f"{path}: is version {index['version']}; update Sideman or choose another folder"
            )
        return dict(index["files"])
    except (ValueError, KeyError, TypeError, RecursionError):
        raise SidemanError(f"{path}: is not from `sideman separate`; choose another folder") from None


def save(found: SeparatedSound, folder: Path, kit: bool) -> None:
    earlier = check_folder(folder)
    is_new = not folder.exists()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        draft = Path(tempfile.mkdtemp(prefix=".draft-", dir=folder))
    except OSError as error:
        raise SidemanError(f"{folder}: cannot write: {cause_of(error)}") from error
    try:
        _move_in(draft, folder, _write(found, draft, kit), earlier, found.source)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
        if is_new:
            with suppress(OSError):
                folder.rmdir()  # only if it is still empty


def _write(found: SeparatedSound, draft: Path, kit: bool) -> dict[str, Any]:
    def put(name: str, data: bytes) -> str:
        (draft / name).parent.mkdir(exist_ok=True)
        (draft / name).write_bytes(data)
        return name

    index: dict[str, Any] = {"version": VERSION, "settings": asdict(found.settings), "tones": [], "hits": []}
    if kit:
        candidates = strokes(found)
        if not candidates:
            advice = "record some knocks, or lower --hit-threshold-db"
            raise SidemanError(f"{found.source or 'the array'}: has no events to make a kit of; {advice}")
        index["kit"] = {}
        for name, (seconds, audio) in cast(candidates, found.settings.seed).items():
            write_audio(draft / "kit" / f"{name}.wav", audio, subtype="PCM_24")
            index["kit"][name] = round(seconds, 4)
    for name in ("sines", "transients", "background"):
        stem = getattr(found, name)
        if found.source_rate != RATE:
            stem = soxr.resample(stem, RATE, found.source_rate)
        stem = np.pad(stem, (0, max(0, found.source_frames - len(stem))))[: found.source_frames]
        write_audio(draft / f"{name}.wav", stem, found.source_rate, "FLOAT")

    tones = {}
    hits = {}
    for number, (seconds, tone) in enumerate(found.tones, 1):
        name = f"tone-{number:03}"
        tones[name] = sum(track.energy for track in tone.tracks)
        file = put(f"tones/{name}.npz", template_bytes(tone))
        index["tones"].append(
            _entry(file, seconds, tone.seconds)
            | {"pitch_hz": round(tone.pitch_hz, 2), "partials_hz": [round(t.mean_hz, 2) for t in tone.tracks]}
        )
    for number, (seconds, hit) in enumerate(found.hits, 1):
        name = f"hit-{number:03}"
        hits[name] = float(hit.audio @ hit.audio)
        file = put(f"hits/{name}.npz", template_bytes(hit))
        index["hits"].append(_entry(file, seconds, len(hit.audio) / RATE))
    din = found.background[found.span]
    spare = max(0, len(din) - LONGEST_SECONDS["background"] * RATE) // 2
    put("background.npz", template_bytes(Background(din[spare : len(din) - spare])))

    usable = [name for name, (_, tone) in zip(tones, found.tones, strict=True) if tone.seconds < 60]
    by_level = (sorted(usable, key=lambda name: -tones[name]), sorted(hits, key=lambda name: -hits[name]))
    put(_SCENE, starter_scene(*by_level, len(din) / RATE, len(din) >= RATE // 10).encode())
    draw(found, draft / "spectrogram.png")
    return index


def _entry(file: str, start_seconds: float, seconds: float) -> dict[str, Any]:
    return {"file": file, "start": round(start_seconds, 4), "seconds": round(seconds, 4)}


def _move_in(
    draft: Path, folder: Path, index: dict[str, Any], earlier: dict[str, int], source: Path | None
) -> None:
    new = {p.relative_to(draft).as_posix(): checksum(p) for p in sorted(draft.rglob("*")) if p.is_file()}
    refuse_overwrite([folder / name for name in new], [source])
    present = [path for place in ("", "tones", "hits", "kit") for path in (folder / place).glob("*")]
    names = {path.relative_to(folder).as_posix(): path for path in present}
    sums = {
        name: checksum(path)
        for name, path in names.items()
        if path.is_file() and (name in new or name in earlier)
    }
    for name in list(new):
        if (folder / name).parent.is_file():
            raise SidemanError(f"{(folder / name).parent}: is not a folder")
        if name in names and sums.get(name) not in (earlier.get(name, -1), new[name]):
            if name != _SCENE:
                raise SidemanError(f"{folder / name}: would be lost; move it, or choose another folder")
            _log.warning(
                "%s: has been edited, so it is kept; the templates that it names are new", folder / name
            )
            del new[name]
    for name in new:
        (folder / name).parent.mkdir(exist_ok=True)
        (draft / name).replace(folder / name)
    for name, present_sum in sums.items():
        if name not in new and earlier.get(name) == present_sum:
            if name.startswith("kit/") or (source and names[name].resolve() == source.resolve()):
                new[name] = present_sum  # a song may be playing this kit, and no new one was asked for
            else:
                names[name].unlink()
    (draft / INDEX).write_text(json.dumps(index | {"files": new}, indent=1) + "\n", encoding="utf-8")
    (draft / INDEX).replace(folder / INDEX)
