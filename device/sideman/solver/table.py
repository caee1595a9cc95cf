"""What the solver knows about units: a table of numbers, labels and bit patterns, and queries on it.

Every column becomes a row of one float32 matrix, which is what the kernels read: a label as the number
of its word, a pattern as its count of bits and two raw halves. `unit` is a label that every table has.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

import msgspec
import numpy as np
from numpy.typing import ArrayLike, NDArray

from sideman.base.errors import SidemanError
from sideman.base.text import fold
from sideman.base.toml import suggest

MAX_UNITS = 2**24
LARGEST = 1e9
"""No number in a table, target or weight is larger than this, so that costs stay within float32."""

Kind = Literal["number", "label", "pattern"]


class Span(msgspec.Struct, frozen=True):
    """The numbers from `min` to `max`, both included. Either may be left out."""

    min: float | None = None
    max: float | None = None


Query = dict[str, str | list[str] | float | Span]
"""Tests that a unit must all pass: `{"style": ["rock", "pop"], "bpm": Span(90, 130), "beats": 4}`."""


class Column(NamedTuple):
    kind: Kind
    row: int
    values: Sequence[Any]
    """By unit, as plain Python numbers; for a label, the number of its word."""
    deviation: float = 1.0
    extent: float = 1.0
    words: Mapping[str, int] = {}

    def code(self, word: str) -> int:
        """The number of a label's word, whatever its case or punctuation; -1 if no unit has it."""
        code = self.words.get(word.casefold())
        if code is None:
            return self.words.get(fold(word), -1)
        return code


class Table:
    def __init__(
        self,
        numbers: Mapping[str, ArrayLike],
        labels: Mapping[str, Sequence[str]] = {},
        patterns: Mapping[str, ArrayLike] = {},
    ) -> None:
        every: list[tuple[str, Any]] = [*numbers.items(), *labels.items(), *patterns.items()]
        lengths = {len(values) for _, values in every}
        count = max(lengths, default=0)
        if len(lengths) != 1 or not 0 < count <= MAX_UNITS:
            raise SidemanError(f"a table needs columns of one length, from 1 to {MAX_UNITS:,} units")
        if len({"unit", *(name.casefold() for name, _ in every)}) <= len(every):
            raise SidemanError("each column of a table needs a name of its own, and not `unit`")
        self.matrix = np.empty((1 + len(every) + 2 * len(patterns), count), np.float32)
        self.matrix[0] = np.arange(count)
        self.columns = {"unit": Column("label", 0, range(count))}
        row = 1
        for name, values in every:
            if name in numbers:
                column = self._number(name, row, values)
            elif name in labels:
                column = self._label(row, values)
            else:
                column = self._pattern(row, values)
            self.columns[name.casefold()] = column
            row += 3 if column.kind == "pattern" else 1
        self._masks: dict[Any, bytes] = {}

    def _number(self, name: str, row: int, values: ArrayLike) -> Column:
        if not (np.abs(np.asarray(values, np.float64)) <= LARGEST).all():
            raise SidemanError(f"{name}: every value must be a number within {LARGEST:g} of zero")
        self.matrix[row] = values
        exact = self.matrix[row].astype(np.float64)
        # A running sum has one order on every machine; `np.std` need not.
        offsets = exact - np.cumsum(exact)[-1] / len(exact)
        deviation = math.sqrt(np.cumsum(offsets * offsets)[-1] / len(exact))
        extent = float(exact.max() - exact.min())
        if extent < 1 / LARGEST:
            deviation = 1.0
            extent = 1.0
        return Column("number", row, self.matrix[row].data, deviation, extent)

    def _label(self, row: int, values: Sequence[str]) -> Column:
        words: dict[str, int] = {}
        codes = {word: words.setdefault(word.casefold(), len(words)) for word in dict.fromkeys(values)}
        coded = np.fromiter(map(codes.__getitem__, values), np.int32, len(values))
        self.matrix[row] = coded
        for word, code in list(words.items()):
            words.setdefault(fold(word) or word, code)
        return Column("label", row, coded.data, words=words)

    def _pattern(self, row: int, values: ArrayLike) -> Column:
        bits = np.array(values, np.uint64)
        self.matrix[row] = np.bitwise_count(bits)
        self.matrix[row + 1].view(np.uint32)[:] = bits & 0xFFFFFFFF
        self.matrix[row + 2].view(np.uint32)[:] = bits >> 32
        return Column("pattern", row, bits.data)

    def __len__(self) -> int:
        return self.matrix.shape[1]

    def __getitem__(self, name: str) -> Column:
        return self.columns.get(name) or self.columns[name.casefold()]

    def column(self, name: str, *kinds: Kind) -> Column:
        """A column that must exist and be of one of `kinds`."""
        column = self.columns.get(name.casefold())
        if column is None:
            known = [each for each, other in self.columns.items() if other.kind in kinds]
            hint = f"; {suggest(name, known)}" if known else ""
            raise SidemanError(f"no column {name!r}{hint}")
        if column.kind not in kinds:
            raise SidemanError(f"{name!r} is a {column.kind}, and this needs a {' or a '.join(kinds)}")
        return column

    def tests(self, query: Query) -> list[tuple[Column, list[int] | tuple[float, float]]]:
        """A query checked and spelled out: each column with its allowed words' numbers, or its limits."""
        tests: list[tuple[Column, list[int] | tuple[float, float]]] = []
        for name, wanted in query.items():
            if isinstance(wanted, str | list | tuple):
                column = self.column(name, "label")
                words = [wanted] if isinstance(wanted, str) else wanted
                codes = {column.code(word) for word in words}
                tests.append((column, sorted(codes - {-1})))
                continue
            span = wanted if isinstance(wanted, Span) else Span(wanted, wanted)
            low = -math.inf if span.min is None else span.min
            high = math.inf if span.max is None else span.max
            if not low <= high:
                raise SidemanError(f"{name}: min is above max")
            column = self.column(name, "number")
            tests.append((column, (clamp(low, 2 * LARGEST), clamp(high, 2 * LARGEST))))
        return tests

    def misses(self, query: Query) -> NDArray[np.bool_]:
        """For each of a query's tests, which units fail it."""
        missed = np.empty((len(query), len(self)), bool)
        for row, (column, allowed) in enumerate(self.tests(query)):
            values = self.matrix[column.row]
            if isinstance(allowed, list):
                missed[row] = ~np.isin(values, np.array(allowed, np.float32))
            else:
                missed[row] = (values < np.float32(allowed[0])) | (values > np.float32(allowed[1]))
        return missed

    def select(self, query: Query) -> NDArray[np.intp]:
        """The units that pass every test, in order."""
        return np.flatnonzero(~self.misses(query).any(axis=0))

    def passes(self, query: Query) -> bytes:
        """By unit, 1 if it passes every test and 0 if not. Recent queries are remembered."""
        key = query_key(query)
        mask = self._masks.get(key)
        if mask is None:
            if len(self._masks) >= 256:
                self._masks.clear()
            mask = (~self.misses(query).any(axis=0)).tobytes()
            self._masks[key] = mask
        return mask


def query_key(query: Query) -> tuple[Any, ...]:
    """A query as something hashable."""
    return tuple([(name, tuple(each) if isinstance(each, list) else each) for name, each in query.items()])


def clamp(value: float, limit: float = LARGEST) -> float:
    if value < -limit:
        return -limit
    if value > limit:
        return limit
    return value
