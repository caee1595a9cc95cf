"""The one division of each public data set into a part to tune on and a part to report on.

Training, and any choice of a constant, reads `TUNING`. Benchmarks report `HELD_OUT`. A file's part depends
only on its set and its name, so adding a file to a set moves no other. docs/figures.md lists the sizes.

    files("songs/pop909", TUNING)
    part_of(data() / "performances/jazz/powellb-rifftide.mid")
"""

import csv
import hashlib
from functools import cache
from pathlib import Path

from bench.support.measuring import data

TUNING = "tuning"
HELD_OUT = "held-out"
PARTS = (TUNING, HELD_OUT)

SETS = {
    "groove": "**/*.mid",
    "performances/pop": "*.mid",
    "performances/jazz": "*.mid",
    "performances/classical": "*.mid",
    "songs/pop909": "*.mid",
    "songs/rwc": "*.mid",
    "songs/freedoom": "*.mid",
    "recordings/drums": "*.flac",
    "recordings/songs": "*.flac",
    "recordings/band": "*.flac",
    "formats/midi": "*.mid",
    "formats/flac": "*.flac",
}
"""Each set's folder, and the pattern of its pieces."""

UNDIVIDED = ("recordings/drums", "recordings/songs", "recordings/band", "formats/midi", "formats/flac")
"""Seven tracks are too few to divide, and every sample of a file format must be read. Either part is all."""

NON_COMMERCIAL = (
    "performances/classical",
    "songs/rwc",
    "recordings/drums",
    "recordings/songs",
    "recordings/band",
)
"""Their licences forbid fitting anything that ships to them, even to the tuning part."""

_SEEN_TRACKS = "too small to divide, and some constants were chosen with it in view"
_SEEN_PERFORMANCES = "three of the follower's parameters were adjusted with the whole set in view"
CAVEATS = {
    "groove": "the descriptors of MIDI bars were tuned with the whole set in view",
    "performances/pop": f"{_SEEN_PERFORMANCES}, and so were the drummer's dynamics",
    "performances/jazz": _SEEN_PERFORMANCES,
    "songs/rwc": "a few thresholds for counting were chosen with the held-out songs in view",
    "recordings/drums": _SEEN_TRACKS,
    "recordings/songs": _SEEN_TRACKS,
    "recordings/band": _SEEN_TRACKS,
}
"""What must be said beside a figure, because shipped code has seen the held-out part."""

# The performances are divided in half, every other row of their index, because the follower was fitted to
# those halves of pop and jazz. A POP909 song keeps its part in `songs/pop909` too.
_POP909 = {
    TUNING: "001 043 085 155 183 281 337 379 435 477 547 589",
    HELD_OUT: "015 057 141 169 211 323 365 421 449 533 561 603",
}
_JAZZ = {
    TUNING: """barronk-shuffleboil evansb-billshittune evansb-nocovernominimum flanagant-justfriends
        jamala-dolphindance jarrettk-betweenthedevilandthe mancej-ralphsnewblues powellb-beanandtheboys
        tynerm-lildarlin""",
    HELD_OUT: """barronk-takethecoltrane evansb-gloriassteptake1interrupted flanagant-birdsong
        hicksj-flylittlebirdfly jamala-springwillbealittle mancej-broadway petersono-themanilove
        powellb-rifftide""",
}
_CLASSICAL = {
    TUNING: """bach-fugue-bwv_848 bach-fugue-bwv_864 bach-fugue-bwv_873 bach-fugue-bwv_889
        bach-prelude-bwv_854 bach-prelude-bwv_864 bach-prelude-bwv_875 bach-prelude-bwv_887
        beethoven-piano_sonatas-11-1 beethoven-piano_sonatas-28-2 chopin-etudes_op_10-4
        mozart-piano_sonatas-12-1""",
    HELD_OUT: """bach-fugue-bwv_857 bach-fugue-bwv_866 bach-fugue-bwv_885 bach-fugue-bwv_893
        bach-prelude-bwv_858 bach-prelude-bwv_868 bach-prelude-bwv_880 bach-prelude-bwv_889
        beethoven-piano_sonatas-21-1_no_repeat chopin-etudes_op_10-1 haydn-keyboard_sonatas-50-1_no_repeat
        schubert-impromptu_op.90_d.899-1""",
}
_LISTED = {
    "performances/pop": _POP909,
    "songs/pop909": _POP909,
    "performances/jazz": _JAZZ,
    "performances/classical": _CLASSICAL,
}


def files(data_set: str, part: str) -> list[Path]:
    """The pieces in one part of a set, in the order of their names."""
    if part not in PARTS:
        raise ValueError(f"no part {part!r}: the parts are {' and '.join(PARTS)}")
    paths = sorted((data() / data_set).glob(SETS[data_set]))
    if data_set in UNDIVIDED:
        return paths
    return [path for path in paths if part_of(path) == part]


def part_of(path: Path) -> str:
    """The part that a piece of a divided set is in."""
    name = path.relative_to(data())
    if name.parts[0] == "groove":
        return _groove_parts(data())[name]
    data_set = name.parent.as_posix()
    if data_set not in SETS or data_set in UNDIVIDED:
        raise ValueError(f"{path} is not in a divided set")
    for part, stems in _LISTED.get(data_set, {}).items():
        if path.stem in stems.split():
            return part
    return _part_by_hash(path.name)


def print_caveat(data_set: str) -> None:
    if data_set in CAVEATS:
        print(f"Note on {data_set}: {CAVEATS[data_set]}.")


def _part_by_hash(name: str) -> str:
    """One name in three is held out."""
    digest = hashlib.sha256(name.encode()).digest()
    if int.from_bytes(digest) % 3 == 0:
        return HELD_OUT
    return TUNING


@cache
def _groove_parts(folder: Path) -> dict[Path, str]:
    """The Groove MIDI Dataset comes with a split of its own."""
    parts = {"train": TUNING, "validation": TUNING, "test": HELD_OUT}
    with (folder / "groove/info.csv").open() as table:
        return {Path("groove", row["midi_filename"]): parts[row["split"]] for row in csv.DictReader(table)}
