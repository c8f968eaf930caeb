"""Dates and times of day as people spell them, taken apart into numbers.

A cell's shape is its text with each digit as 0. A column has few shapes, however long it is. So a
pattern finds the fields in each shape, and NumPy gathers the digits that stand there in each cell.
"""

import re
from enum import Enum
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from dunes_cli.core.arrays import Bools, Ints
from dunes_cli.io.tables.arrow import pc, to_numpy

_LONGEST_SHAPE = 100
_GAP = r"(?:\s|\xc2\xa0|\xe2\x80\xaf)*"  # with the two no-break spaces, in UTF-8
_MORNING = rf"a\.?{_GAP}m\.?|上午|凌晨|清晨|早上|午前|오전|π\.μ\.|ص"
_AFTERNOON = rf"p\.?{_GAP}m\.?|下午|中午|傍晚|晚上|午後|오후|μ\.μ\.|م"
_HALF = f"{_MORNING}|{_AFTERNOON}"
_COMPACT = r"(?P<date>0{8})t(?P<hour>00)(?P<minute>00)(?P<second>00)(?:"
_SPELLED = (
    rf"(?P<date>.*?)[t ,_]*(?:(?P<half_before>{_HALF}){_GAP})?"
    r"(?P<hour>00?):(?P<minute>00)(?::(?P<second>00)"
)
_ENDING = (
    rf"(?:[.,](?P<fraction>0{{1,9}})0*)?)?{_GAP}(?P<half>{_HALF})?\s*(?P<zone>[a-z]{{0,5}})\s*"
    r"(?:(?P<sign>[+-])(?P<zone_hour>00?)(?::?(?P<zone_minute>00))?)?(?: (?P<year>0000))?"
)
_MOMENTS = [re.compile((start + _ENDING).encode()) for start in (_COMPACT, _SPELLED)]
_CLOCK_FIELDS = ("hour", "minute", "second", "fraction", "zone_hour", "zone_minute")
_MONTHS = b"jan feb mar apr may jun jul aug sep oct nov dec".split()
_NOWHERE = (0, 0)


class DateOrder(Enum):
    """Which of a date's three numbers are its year, its month and its day."""

    DAY_FIRST = (2, 1, 0)
    MONTH_FIRST = (2, 0, 1)
    YEAR_FIRST = (0, 1, 2)


class _Shape(NamedTuple):
    spans: tuple[tuple[int, int], ...] = (_NOWHERE,) * 9  # the date's numbers, then _CLOCK_FIELDS
    readable: bool = False
    orders: tuple[DateOrder, ...] = ()  # those that its date allows, if it has one
    named_month: int = 0
    afternoon: bool | None = None  # None on a dial of 24 hours
    zone_sign: int = 0
    zone: bytes | None = None  # its name, which may be empty, unless its offset is known
    word: bytes = b""  # between the date and the time, such as a weekday


class Moments:
    """The cells of one Arrow array of strings with no null. Results have an entry per cell.

    `seconds` count from midnight, in UTC where an offset is given, and `nanoseconds` follow them.
    """

    def __init__(self, cells: Any) -> None:
        _, offsets, text = cells.buffers()
        bounds = np.frombuffer(offsets, np.int32, len(cells) + 1, 4 * cells.offset)
        raw, bounds = np.frombuffer(text, np.uint8)[bounds[0] : bounds[-1]], bounds - bounds[0]
        digits = raw - np.uint8(ord("0"))
        digits *= digits < 10
        buffers = [None, pa.py_buffer(bounds), pa.py_buffer(raw - digits)]
        # Neighbouring cells mostly share their shape, and comparing is cheaper than hashing.
        stretches = pc.run_end_encode(pa.Array.from_buffers(pa.binary(), len(cells), buffers))
        encoded = stretches.values.dictionary_encode()
        self._shapes = [_parsed(shape[:_LONGEST_SHAPE]) for shape in encoded.dictionary.to_pylist()]
        lengths = np.diff(to_numpy(stretches.run_ends), prepend=0)
        self._codes = to_numpy(encoded.indices).repeat(lengths)
        fields = np.zeros((5, len(cells)), np.int32)
        for code, shape in enumerate(self._shapes):
            rows = np.flatnonzero(self._codes == code)
            for field, numbers in zip(fields, _fields(shape, digits, bounds[rows]), strict=True):
                field[rows] = numbers
        self._date, self.seconds, self.nanoseconds = fields[:3], fields[3], fields[4]
        self.readable: Bools = self._per_cell([shape.readable for shape in self._shapes])
        self.dated: Bools = self._per_cell([bool(shape.orders) for shape in self._shapes])
        self.leave_order_open = any(len(shape.orders) > 1 for shape in self._shapes)

    def zones(self) -> dict[bytes | None, int]:
        """The first cell in each time zone. Zones with a known offset count as one, None."""
        first_shapes = {shape.zone: code for code, shape in reversed([*enumerate(self._shapes)])}
        return {zone: int((self._codes == code).argmax()) for zone, code in first_shapes.items()}

    def word_changes(self, days: Ints) -> Bools:
        """Where a word before the time changes within a day. It may be an unknown a.m. or p.m."""
        words = [shape.word for shape in self._shapes]
        codes = self._per_cell([*map(words.index, words)])
        return np.asarray((np.diff(codes) != 0) & (np.diff(days) == 0))

    def days(self, order: DateOrder) -> tuple[Ints, Bools]:
        """Days since 1970, or 0 with no date, and whether the calendar has such a day."""
        own = [order if order in s.orders else (*s.orders, order)[0] for s in self._shapes]
        date = self._date[[*own[0].value]]
        if len(set(own)) > 1:
            date = np.take_along_axis(self._date, self._per_cell([o.value for o in own]).T, axis=0)
        changes = np.flatnonzero(np.r_[True, np.diff(date).any(axis=0)])
        year, month, day = date[:, changes]
        year = year + (year < 100) * 1900 + (year < 69) * 100
        months = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
        days = months.astype("datetime64[D]") + (day - 1)
        valid = (
            (year < 10_000) & (month >= 1) & (month <= 12) & (days.astype(months.dtype) == months)
        )
        lengths = np.diff(changes, append=len(self.dated))
        return days.view(np.int64).repeat(lengths) * self.dated, valid.repeat(lengths) | ~self.dated

    def _per_cell(self, per_shape: list[Any]) -> Any:
        return np.array(per_shape).take(self._codes, axis=0)


def _fields(shape: _Shape, digits: Any, starts: Ints) -> list[Any]:
    """The date's numbers, the seconds and the nanoseconds of the cells at `starts`."""
    starts = starts.astype(np.intp)

    def number(span: tuple[int, int]) -> Any:
        total = np.int32(0)
        for place in range(*span):
            total = 10 * total + digits[place:].take(starts)
        return total

    first, middle, last, hour, minute, second, fraction, *zone = map(number, shape.spans)
    if shape.afternoon is not None:
        hour = hour % 12 + 12 * shape.afternoon
    seconds = 60 * (60 * hour + minute - shape.zone_sign * (60 * zone[0] + zone[1])) + second
    scale = 10 ** (9 - len(range(*shape.spans[6])))
    return [first, middle + shape.named_month, last, seconds, fraction * scale]


@lru_cache(maxsize=4096)
def _parsed(shape: bytes) -> _Shape:
    shape = shape.lower()
    if len(shape) >= _LONGEST_SHAPE:
        return _Shape()
    found = _MOMENTS[0].fullmatch(shape) or _MOMENTS[1].fullmatch(shape)
    if found is None:
        return _with_date(_Shape(zone=b""), shape, [])
    spans = [found.span(name) if found[name] else _NOWHERE for name in _CLOCK_FIELDS]
    half = found["half"] or found.groupdict().get("half_before")
    clock = _Shape(
        spans=(*[_NOWHERE] * 3, *spans),
        readable=True,
        afternoon=bool(re.match(_AFTERNOON.encode(), half)) if half else None,
        zone_sign=int(found["sign"] + b"1") if found["sign"] else 0,
        zone=None if found["sign"] or found["zone"] in (b"z", b"utc", b"gmt") else found["zone"],
        word=re.sub(rb"[\x00-@]", b"", found["date"].rpartition(b"0")[2]),
    )
    if not found["date"].strip() and not found["year"]:
        return clock
    return _with_date(clock, found["date"], [found.span("year")] if found["year"] else [])


def _with_date(clock: _Shape, date: bytes, year: list[tuple[int, int]]) -> _Shape:
    """`date` opens the shape. `year` is where the year stands, if it comes after the time."""
    numbers = [digits.span() for digits in re.finditer(rb"0+", date)] + year
    months = [word[:3] for word in re.findall(rb"[a-z]{3,}", date) if word[:3] in _MONTHS]
    if len(numbers) == 1 and (start := numbers[0][0]) + 8 == numbers[0][1]:
        numbers = [(start, start + 4), (start + 4, start + 6), (start + 6, start + 8)]
    if months:
        numbers.insert(1, _NOWHERE)
    widths = [stop - start for start, stop in numbers]
    if len(widths) != 3 or max(widths) > 9:
        return _Shape()
    allowed = {
        DateOrder.DAY_FIRST: widths[0] != 4,
        DateOrder.MONTH_FIRST: widths[0] != 4 and not months and b"." not in date,
        DateOrder.YEAR_FIRST: widths[0] == 4 or (widths[2] != 4 and not months),
    }
    return clock._replace(
        spans=(*numbers, *clock.spans[3:]),
        readable=True,
        orders=tuple(order for order in DateOrder if allowed[order]),
        named_month=_MONTHS.index(months[0]) + 1 if months else 0,
    )
