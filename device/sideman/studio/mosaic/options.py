"""The words of a command line, as the parts of a recipe."""

import re
from collections.abc import Iterator, Mapping, Sequence

import msgspec

from sideman.base.errors import SidemanError
from sideman.base.text import fold
from sideman.base.toml import parse_toml, suggest
from sideman.dsp.sounds import RATE
from sideman.solver.maps import Map
from sideman.studio.mosaic.curves import TimeCurve, parse_curve
from sideman.studio.mosaic.recipe import Cut, Tolerance

MAX_OVERLAP = 64
"""A window may span this many hops."""

_FEATURES = ["crossings", "rms", "centroid", "rolloff", "harmonicity", "pitch"]
_ALSO = {"zerocrossings": "crossings", "zcr": "crossings", "dropoff": "rolloff"}
_WINDOWS = range(64, 10 * RATE + 1)
_HOPS = range(16, 10 * RATE + 1)
_LENGTH = re.compile(r"([0-9]{1,9}(?:\.[0-9]{1,9})?) ?(ms|s)|([0-9]{1,9})")
_MAP_FORMS = "range:W, range+:W, notch:W:A,B, notch+:W:A,B, above, below or a {table}"


class _Written(msgspec.Struct):
    map: Map


def _by_feature(words: Sequence[str], option: str, known: list[str]) -> Iterator[tuple[str, str]]:
    """`centroid=10`, one to a word or with commas between."""
    seen = set()
    for word in words:
        settings = [word] if "{" in word else re.split(r",(?=\s*[A-Za-z])", word)
        for each in settings:
            name, *rest = re.split("[=:]", each, maxsplit=1)
            value = "".join(rest)
            feature = _ALSO.get(fold(name), fold(name))
            if feature not in known:
                raise SidemanError(f"{option}: no feature {name[:40]!r}; {suggest(name, known)}")
            if not value.strip():
                raise SidemanError(f"{option}: {feature} needs a value after `=`")
            if feature in seen:
                raise SidemanError(f"{option}: {feature} is given twice")
            seen.add(feature)
            yield feature, value.strip()


def parse_tests(words: Sequence[str]) -> tuple[Tolerance, ...]:
    given = _by_feature(words, "--match", _FEATURES)
    return tuple(Tolerance(feature, parse_curve(value, f"--match {feature}")) for feature, value in given)


def parse_weights(words: Sequence[str]) -> dict[str, TimeCurve]:
    given = _by_feature(words, "--weight", [*_FEATURES, "timbre", "drum"])
    return {feature: parse_curve(value, f"--weight {feature}", 0.01, most=1000) for feature, value in given}


def parse_maps(words: Sequence[str]) -> dict[str, Map]:
    """A short form, or the table that a personality would have."""
    maps = {}
    for feature, value in _by_feature(words, "--map", [*_FEATURES, "timbre"]):
        kind, *numbers = value.lower().split(":")
        if kind in ("above", "below") and not numbers:
            value = f'{{kind="asymmetric", allow="{kind}"}}'
        elif re.fullmatch(r"range\+?:[0-9.]+|notch\+?:[0-9.]+:[-+0-9., ]+", value.lower()):
            plain = [re.sub(r"(?<![0-9])\.", "0.", each) for each in numbers]
            offsets = f", offsets=[{plain[1]}]" if len(plain) > 1 else ""
            value = f'{{kind="{kind}", width={plain[0]}{offsets}}}'
        elif not value.startswith("{"):
            raise SidemanError(f"--map {feature}: {value[:40]!r} is not {_MAP_FORMS}")
        maps[feature] = parse_toml(f"map = {value}", _Written, f"--map {feature}").map
        try:
            maps[feature].check()
        except SidemanError as error:
            raise SidemanError(f"--map {feature}: {error}") from None
    return maps


def _frames(text: str, option: str) -> int:
    allowed = _WINDOWS if option.endswith("window") else _HOPS
    found = _LENGTH.fullmatch(text.strip().lower())
    if not found:
        frames = 0
    elif found[3]:
        frames = int(found[3])
    elif found[2] == "ms":
        frames = round(float(found[1]) * RATE / 1000)
    else:
        frames = round(float(found[1]) * RATE)
    if frames not in allowed:
        raise SidemanError(
            f"{option}: give {allowed[0]} to {allowed[-1]} samples, or a time like 40ms, up to 10s"
        )
    return frames


def parse_cuts(
    given: Mapping[str, str | None], stretch: float | None, onsets: bool
) -> tuple[Cut, Cut, Cut, float]:
    """The target's, corpus's and synthesis's cuts, and the stretch. `given` is by option: `--target-hop`."""
    sizes = {option: _frames(text, option) for option, text in given.items() if text is not None}
    if stretch is not None and not 1 / 64 <= stretch <= 64:
        raise SidemanError("--stretch: must be from 1/64 to 64")

    def size(whose: str, what: str) -> int | None:
        return sizes.get(f"--{whose}-{what}") or sizes.get(f"--{what}")

    def cut(whose: str) -> Cut:
        window = size(whose, "window") or max(Cut().window, 2 * (size(whose, "hop") or 0))
        if onsets:
            return Cut(window, 0)
        return Cut(window, size(whose, "hop") or window // 2)

    target = cut("target")
    corpus = cut("corpus")
    if onsets:
        for option in sizes:
            if option.endswith("hop") or option == "--synth-window":
                raise SidemanError(f"{option}: means nothing with --onsets")
        return target, corpus, target, stretch or 1.0
    if stretch and "--synth-hop" in sizes:
        raise SidemanError("--stretch: give this or --synth-hop, not both")
    hop = sizes.get("--synth-hop") or max(round(target.hop * (stretch or 1)), 1)
    window = max(target.window * hop // target.hop, min(corpus.window, MAX_OVERLAP * hop))
    cuts = target, corpus, Cut(sizes.get("--synth-window") or window, hop)
    for whose, each in zip(("target", "corpus", "synth"), cuts, strict=True):
        if each.window > MAX_OVERLAP * each.hop:
            raise SidemanError(
                f"--{whose}-hop: must be at least 1/{MAX_OVERLAP} of its window, {each.window}"
            )
    return *cuts, hop / target.hop
