"""An analysis as plain data, and as a few lines for a person."""

from typing import Any

from sideman.base.text import printable
from sideman.corpus.descriptors import describe
from sideman.corpus.recordings.analysis import Analysis
from sideman.corpus.recordings.bars import plan_bars
from sideman.corpus.recordings.hints import Hints
from sideman.corpus.recordings.verdicts import advice
from sideman.corpus.stroke_table import StrokeTable

FORMAT = 1

_SOLOS_SHOWN = 12
_SUBJECT = "The bar lines are "


def facts(found: Analysis, hints: Hints) -> dict[str, Any]:
    """What `analyze --json` prints. Times are in seconds."""
    plan = plan_bars(found, "", hints)
    described = describe(StrokeTable(plan.bars))
    confidence = found.count.confidence
    doubt = advice(found.count.telling)
    return {
        "format": FORMAT,
        "seconds": round(found.bands.seconds, 4),
        "bpm": found.count.bpm,
        "meter": found.count.metre if found.count.bpm else None,
        "loop": found.loop,
        "beats": found.count.beats.round(4).tolist(),
        "downbeats": found.count.downbeats.round(4).tolist(),
        "confidence": None if confidence is None else round(confidence, 3),
        "doubtful": doubt is not None,
        "advice": doubt and _SUBJECT + doubt,
        "onsets": found.hits.times.round(4).tolist(),
        "drums": [[drum.name.lower() for drum, _ in found.hits.drums(i)] for i in range(len(found.hits))],
        "solos": [[round(start, 3), round(end, 3)] for start, end in found.solos],
        "bars": [
            {
                "bar": bar.bar + 1,
                "start": round(place.start, 6),
                "end": round(place.end, 6),
                "bpm": bar.bpm,
                "role": bar.role,
                "confidence": round(found.count.verdict_on(place).confidence, 3),
                "doubtful": found.count.verdict_on(place).doubtful,
                **{name: round(float(values[i]), 3) for name, values in described.items()},
            }
            for i, (bar, place) in enumerate(zip(plan.bars, plan.places, strict=True))
        ],
        "problem": found.problem,
    }


def summary(said: dict[str, Any], name: str) -> str:
    """`facts` in words."""
    solos = [f"{_clock(start)} to {_clock(end)}" for start, end in said["solos"]]
    if len(solos) > _SOLOS_SHOWN:
        solos[_SOLOS_SHOWN:] = [f"and {len(solos) - _SOLOS_SHOWN} more"]
    tempo = f"{said['bpm'] or 0:.5g} bpm, {said['meter']} beats a bar"
    if said["loop"]:
        tempo += ", a loop"
    if said["problem"]:
        bars = f"none: the file {said['problem']}"
    else:
        fills = sum(bar["role"] == "fill" for bar in said["bars"])
        bars = f"{len(said['bars'])}, of which fills: {fills}"
    rows = {
        "length": _clock(said["seconds"]),
        "tempo": tempo if said["bpm"] else "none found",
        "first downbeat": f"{said['downbeats'][0]:.3f} s" if said["downbeats"] else "none found",
        "bar lines": _sureness(said),
        "beats": len(said["beats"]),
        "onsets": len(said["onsets"]),
        "drums alone": ", ".join(solos) or "nowhere",
        "bars": bars,
    }
    return "\n".join([printable(name), *(f"  {label:<16}{value}" for label, value in rows.items())])


def _sureness(said: dict[str, Any]) -> str:
    if said.get("advice"):
        return said["advice"].removeprefix(_SUBJECT)
    if said.get("confidence") is None:
        return "none found"
    return f"{min(int(100 * said['confidence']), 99)}% sure"


def _clock(seconds: float) -> str:
    minutes, tenths = divmod(round(seconds * 10), 600)
    return f"{minutes}:{tenths / 10:04.1f}"
