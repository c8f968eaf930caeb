"""Dates and times of day as people spell them, taken apart into numbers.

A cell's shape is its text with each digit as 0. A column has few shapes, however long it is. So a
pattern finds the fields in each shape, and NumPy gathers the digits that stand there in each cell.
"""

import re
from enum import Enum
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from dunes_cli.core.arrays import Bools, Ints
from dunes_cli.io.tables.arrow import pc, to_numpy

_LONGEST_SHAPE = 100
_GAP = rb"(?:\s|\xc2\xa0|\xe2\x80\xaf)*"  # with the two no-break spaces, in UTF-8
_COMPACT = rb"(?P<date>0{8})t(?P<hour>00)(?P<minute>00)(?P<second>00)"
_SPELLED = rb"(?P<date>.*?)[t ,_]*(?P<hour>00?):(?P<minute>00)(?::(?P<second>00)"
_FRACTION = rb"(?:[.,](?P<fraction>0{1,9})0*)?"
_ENDING = (
    _GAP + rb"(?P<half>[ap]\.?m\.?)?\s*(?P<zone>[a-z]{0,5})\s*"
    rb"(?:(?P<sign>[+-])(?P<zone_hour>00?)(?::?(?P<zone_minute>00))?)?(?: (?P<year>0000))?"
)
_MOMENTS = (
    re.compile(_COMPACT + _FRACTION + _ENDING),
    re.compile(_SPELLED + _FRACTION + rb")?" + _ENDING),
)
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
    dated: bool = False
    order: DateOrder | None = None  # where the spelling leaves no doubt
    named_month: int = 0
    hours_on_dial: int = 100  # 12 with AM or PM, and otherwise more than two digits hold
    afternoon: bool = False
    zone_sign: int = 0
    zone: bytes | None = None  # its name, which may be empty, unless its offset is known


class Moments:
    """The cells of one Arrow array of strings with no null. Results have an entry per cell."""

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
        self._codes = to_numpy(encoded.indices).astype(np.intp).repeat(lengths)
        self._starts, self._digits = bounds[:-1].astype(np.intp), digits
        first, second, third = map(self._number, range(3))
        self._date = (first, second + self._per_cell("named_month"), third)
        everywhere = np.ones(len(cells), bool)
        self.readable: Bools = everywhere & self._per_cell("readable")
        self.dated: Bools = everywhere & self._per_cell("dated")
        self.leave_order_open = any(shape.dated and not shape.order for shape in self._shapes)

    def zones(self) -> dict[bytes | None, int]:
        """The first cell in each time zone. Zones with a known offset count as one, None."""
        first_shapes = {shape.zone: code for code, shape in reversed([*enumerate(self._shapes)])}
        return {zone: int((self._codes == code).argmax()) for zone, code in first_shapes.items()}

    def days(self, order: DateOrder) -> tuple[Ints, Bools]:
        """Days since 1970, or 0 with no date, and whether the calendar has such a day."""
        places = np.array([(shape.order or order).value for shape in self._shapes]).T
        year, month, day = (
            np.choose(self._spread(place), self._date) if np.ptp(place) else self._date[place[0]]
            for place in places
        )
        if year.min() < 100:
            year = year + (year < 100) * 1900 + (year < 69) * 100
        valid = (year < 10_000) & (month >= 1) & (month <= 12) & (day >= 1)
        months = np.where(valid, 12 * year + month - 1, 0)
        days = _month_starts().take(months) + day - 1
        valid &= days < _month_starts().take(months + 1)
        return days * self.dated, valid | ~self.dated

    def time_of_day(self) -> tuple[Ints, Ints]:
        """Seconds since midnight, in UTC where an offset is given, and nanoseconds past them."""
        hour, minute, second, fraction, zone_hour, zone_minute = map(self._number, range(3, 9))
        hour = hour % self._per_cell("hours_on_dial") + 12 * self._per_cell("afternoon")
        offset = self._per_cell("zone_sign") * (60 * zone_hour + zone_minute)
        scales = [10 ** (9 - stop + start) for start, stop in (s.spans[6] for s in self._shapes)]
        return 60 * (60 * hour + minute - offset) + second, fraction * self._spread(scales)

    def _number(self, field: int) -> Any:
        starts, stops = np.array([shape.spans[field] for shape in self._shapes]).T
        widths = stops - starts
        if not widths.any():
            return np.int32(0)
        number = np.zeros(len(self._starts), np.int16 if widths.max() < 5 else np.int32)
        at = self._starts + self._spread(starts)
        for place in range(widths.max()):
            longer = 10 * number + self._digits[place:].take(at, mode="clip")
            is_within = self._spread(place < widths)
            number = longer if is_within is True else np.where(is_within, longer, number)
        return number.astype(np.int32)

    def _per_cell(self, attribute: str) -> Any:
        return self._spread([getattr(shape, attribute) for shape in self._shapes])

    def _spread(self, per_shape: Any) -> Any:
        """A value per cell, or a single one if all shapes agree."""
        values = np.asarray(per_shape)
        if (values == values[0]).all():
            return values[0].item()
        return values.astype(bool if values.dtype == bool else np.int32).take(self._codes)


@cache
def _month_starts() -> Ints:
    """The first day of each month since the year 0, in days since 1970."""
    months = np.arange(12 * 10_000 + 1) - 12 * 1970
    return months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)


@lru_cache(maxsize=4096)
def _parsed(shape: bytes) -> _Shape:
    shape = shape.lower()
    if len(shape) >= _LONGEST_SHAPE:
        return _Shape()
    found = _MOMENTS[0].fullmatch(shape) or _MOMENTS[1].fullmatch(shape)
    if found is None:
        return _with_date(_Shape(zone=b""), shape, [])
    spans = [found.span(name) if found[name] else _NOWHERE for name in _CLOCK_FIELDS]
    clock = _Shape(
        spans=(*[_NOWHERE] * 3, *spans),
        readable=True,
        hours_on_dial=12 if found["half"] else 100,
        afternoon=(found["half"] or b"").startswith(b"p"),
        zone_sign=int(found["sign"] + b"1") if found["sign"] else 0,
        zone=None if found["sign"] or found["zone"] in (b"z", b"utc", b"gmt") else found["zone"],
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
    day_first = DateOrder.DAY_FIRST if months or b"." in date else None
    return clock._replace(
        spans=(*numbers, *clock.spans[3:]),
        readable=True,
        dated=True,
        order=DateOrder.YEAR_FIRST if widths[0] == 4 else day_first,
        named_month=_MONTHS.index(months[0]) + 1 if months else 0,
    )
