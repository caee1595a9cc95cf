"""Reads a bar that has no rests and is lined up under a fuller one, so that it plays as it looks.

    hat    x x x x
    snare    x   x

Without the spacing, two marks would share the bar equally, and fall on 1 and 3.
"""

from itertools import pairwise
from typing import NamedTuple

from sideman.corpus.grooves.rows import RESTS, Note, Row, Span, divides, read_evenly, read_span


class BarReading(NamedTuple):
    notes: tuple[Note, ...]
    is_unclear: bool = False
    """It shares the bar equally, but looks as if something else may have been meant."""


def read_bar(row: Row, number: int, block: list[Row], beats: int) -> BarReading:
    """Bar `number` of `row`, which is one of the rows of `block`."""
    spans = row.bars[number]
    has_rests = any(mark in RESTS for span in spans for mark in span.marks)
    others = [each for each in block if each is not row and number < len(each.bars)]
    rulers = [
        each for each in others if divides(each.bars[number], beats) and each.bars[number][0].marks != "%"
    ]
    if not spans or has_rests or not rulers:
        return BarReading(read_evenly(spans, row.drum, beats))
    ruler = max(rulers, key=lambda each: (_marks(each.bars[number]), -each.bars[number][0].column))
    above = ruler.bars[number]
    is_indented = spans[0].column > above[0].column and _padding(row, number) > 1
    is_spaced = any(b.column - a.column - len(a.marks) > 1 for a, b in pairwise(spans))
    looks = None
    if len(spans) < len(above) or (len(above) == 1 and _marks(spans) < _marks(above)):
        looks = _as_it_looks(spans, above, row, beats)
    if looks and not divides(spans, beats) and (is_indented or is_spaced):
        return BarReading(looks)
    even = read_evenly(spans, row.drum, beats)
    is_sparse = len(spans) < beats and _marks(spans) < beats
    if looks is None:
        return BarReading(
            even, is_sparse and is_indented and _padding(row, number) != _padding(ruler, number)
        )
    if _starts_agree(spans, above, beats):
        return BarReading(even)
    if _is_packed(spans, above, beats):
        return BarReading(even, is_sparse)
    if is_spaced or (is_indented and _padding(row, number) != _padding(ruler, number)):
        return BarReading(looks)
    return BarReading(even, is_indented)


def _marks(spans: list[Span]) -> int:
    return sum(len(span.marks) for span in spans)


def _padding(row: Row, number: int) -> int:
    """The columns between a bar's first mark and what comes before it."""
    before = [span for bar in row.bars[:number] for span in bar]
    end = before[-1].column + len(before[-1].marks) + 2 if before else row.name_end
    return row.bars[number][0].column - end


def _steps(above: list[Span], beats: int) -> dict[int, tuple[float, float]]:
    """The position and length, in beats, of the mark in each column."""
    span_beats = beats / len(above)
    return {
        span.column + step: ((i + step / len(span.marks)) * span_beats, span_beats / len(span.marks))
        for i, span in enumerate(above)
        for step in range(len(span.marks))
    }


def _as_it_looks(spans: list[Span], above: list[Span], row: Row, beats: int) -> tuple[Note, ...] | None:
    """Each mark at the time of the one above it. Marks that outnumber those above share that span."""
    steps = _steps(above, beats)
    starts = [span.column for span in above]
    notes: list[Note] = []
    for span in spans:
        columns = range(span.column, span.column + len(span.marks))
        if all(column in steps for column in columns):
            for column, mark in zip(columns, span.marks, strict=True):
                notes += read_span(mark, row.drum, *steps[column])
        elif span.column in starts and not any(column in starts for column in columns[1:]):
            notes += read_span(span.marks, row.drum, steps[span.column][0], beats / len(above))
        else:
            return None
    return tuple(notes)


def _starts_agree(spans: list[Span], above: list[Span], beats: int) -> bool:
    steps = _steps(above, beats)
    return all(abs(steps[span.column][0] - i * beats / len(spans)) < 1e-6 for i, span in enumerate(spans))


def _is_packed(spans: list[Span], above: list[Span], beats: int) -> bool:
    """Whether the spans only follow one another from the start of the bar, with no span left out."""
    columns = [span.column for span in spans]
    if columns == [span.column for span in above[: len(spans)]]:
        return True
    gaps = {b.column - a.column - len(a.marks) for a, b in pairwise(spans)}
    return len(gaps) == 1 and len(spans) % beats == 0
