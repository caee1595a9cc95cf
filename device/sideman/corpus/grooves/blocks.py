"""Turns a groove's written rows into its bars. A second block of the same drums carries on from the first."""

from contextlib import suppress

from sideman.corpus.grooves.alignment import read_bar
from sideman.corpus.grooves.rows import DRUM_NAMES, LIMIT_BARS, Note, Row, read_evenly

LIMIT_ROWS = len(DRUM_NAMES)
"""In one block."""

Bars = list[tuple[Note, ...]]


class LineError(ValueError):
    def __init__(self, line: int, cause: object) -> None:
        super().__init__(cause)
        self.line = line


def read_rows(rows: list[Row], beats: int, remarks: list[tuple[int, str]]) -> list[Bars]:
    """Each row's bars. What may not play as it was meant is added to `remarks`, after its line."""
    blocks = _blocks(rows, beats, remarks)
    read = [_read_block(block, beats, remarks) for block in blocks]
    if len(read) < 2:
        return read[0] if read else []
    bars: Bars = []
    for block, own in zip(blocks, read, strict=True):
        for bar in range(max(map(len, own))):
            bars.append(tuple(note for row in own for note in row[bar % len(row)]))
        if len(bars) > LIMIT_BARS:
            raise LineError(block[0].line, f"a groove or fill may have at most {LIMIT_BARS} bars")
    return [bars]


def _blocks(rows: list[Row], beats: int, remarks: list[tuple[int, str]]) -> list[list[Row]]:
    starts = [0]
    for at, row in enumerate(rows):
        twins = [i for i in range(starts[-1], at) if rows[i].drum == row.drum]
        if at - starts[-1] > LIMIT_ROWS:
            break
        if not twins:
            continue
        paragraphs = [i for i in range(twins[-1] + 1, at + 1) if rows[i].opens_paragraph]
        start = paragraphs[-1] if paragraphs else at
        if _carries_on(rows[starts[-1] : start], rows[start:], beats):
            starts.append(start)
        elif paragraphs:
            remarks.append(
                (
                    row.line,
                    "this row is played along with the one above for the same drum; "
                    "for a further bar, write | and the bar at the end of that row",
                )
            )
    return [rows[start:end] for start, end in zip(starts, [*starts[1:], len(rows)], strict=True) if rows]


def _carries_on(block: list[Row], following: list[Row], beats: int) -> bool:
    """Two rows for one drum may be layers. Not if they strike it at once, or if other drums repeat too."""
    by_drum = {row.drum: row for row in block}
    repeated = []
    for row in following[:LIMIT_ROWS]:
        if row.drum in repeated:
            break
        if row.drum in by_drum:
            repeated.append(row.drum)
            if _strokes(row, beats) & _strokes(by_drum[row.drum], beats):
                return True
    return len(repeated) > 1


def _strokes(row: Row, beats: int) -> set[tuple[int, float, int]]:
    strokes: set[tuple[int, float, int]] = set()
    for number, spans in enumerate(row.bars):
        with suppress(ValueError):  # named when the block is read
            strokes.update((number, note[0], note[2]) for note in read_evenly(spans, row.drum, beats))
    return strokes


def _read_block(block: list[Row], beats: int, remarks: list[tuple[int, str]]) -> list[Bars]:
    read: list[Bars] = []
    for row in block:
        if len(row.bars) > LIMIT_BARS or len(read) >= LIMIT_ROWS:
            raise LineError(
                row.line, f"a groove or fill may have at most {LIMIT_BARS} bars and {LIMIT_ROWS} rows"
            )
        longest = max(map(len, read), default=1)
        if max(longest, len(row.bars)) % min(longest, len(row.bars)):
            raise LineError(
                row.line, f"this row's {len(row.bars)} bars do not fit the {longest} of the rows above"
            )
        try:
            read.append(_read_row(row, block[:LIMIT_ROWS], beats, remarks))
        except ValueError as error:
            raise LineError(row.line, error) from None
    return read


def _read_row(row: Row, block: list[Row], beats: int, remarks: list[tuple[int, str]]) -> Bars:
    bars: Bars = []
    for number, spans in enumerate(row.bars):
        if [span.marks for span in spans] == ["%"]:
            if not bars:
                raise ValueError("% repeats the bar before, and there is none")
            bars.append(bars[-1])
            continue
        reading = read_bar(row, number, block, beats)
        bars.append(reading.notes)
        if reading.is_unclear:
            played = " and ".join(f"{note[0] + 1:.3g}" for note in reading.notes)
            remarks.append(
                (
                    row.line,
                    f"these marks share the bar equally, and play on {played}; "
                    "to place them, write a . for each rest, like: . x . x",
                )
            )
    return bars
