"""Steps, times and dates, read only as far as is needed to put rows in order."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from dunes_cli.core.arrays import Bools, Ints
from dunes_cli.core.errors import InputError
from dunes_cli.io.tables.arrow import as_text, in_one_piece, is_text, pc, to_mask, to_numpy
from dunes_cli.io.tables.dates import DateOrder, Moments
from dunes_cli.io.tables.numbers import is_number, read_numbers

_GROUPED = r"^(0|[1-9]\d{0,2}((\.\d{3})*|(,\d{3})*))$"
_REMEDY = "Write times as numbers or as 2024-01-31 14:05:09, or give another `time_column`."
# Arrow reads these fast and with no digit lost.
_EXACT_TYPES = (pa.int64(), pa.timestamp("ns"), pa.timestamp("ns", "UTC"))
_PARQUET_INTERVAL = pa.binary(12)  # months, days and milliseconds
_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
# If 26/01/29 is taken day first, each day passes as a year. So the year comes first if the rows are
# then this many times nearer in time, which is more than a month has days.
_NEARER = 50
_EITHER_FIRST = [DateOrder.DAY_FIRST, DateOrder.MONTH_FIRST]
_PIECE_CELLS = 1 << 16  # stays in the processor's cache
_PROBE_CELLS = 100  # a cast that fails is slow on each cell
_Refuse = Callable[..., InputError]  # given a row, and perhaps why


class ReadAgainError(Exception):
    """A block showed that earlier ones were misread, as 01/13/2024 does after 01/12/2024."""


class TimeReader:
    """Reads one column of times block by block, in one spelling and on one scale.

    Call `read` on each block, and then `finish`. After a `ReadAgainError`, start again from the
    first block with the same reader, which has ruled a spelling out for good.
    """

    def __init__(self, decimal_comma: bool = False) -> None:
        self.per_second: float | None = None  # the results' scale, unless they are plain numbers
        self._decimal_comma = decimal_comma
        self._exact_types = list(_EXACT_TYPES)
        self._may_be_grouped, self._grouped = True, False
        self._are_dates: bool | None = None
        self._orders = list(DateOrder)
        self._dated: bool | None = None
        self._zones: dict[bytes | None, InputError] = {}
        # For each day that may be another: (day first, month first), and its refusal.
        self._doubts: dict[tuple[int, int], InputError] = {}
        self._spelling: object = None

    def read(self, column: Any, place: Callable[[int], str]) -> Any:
        """Numbers that sort as the times do. `place` names a row of this block for an error."""
        if pa.types.is_nested(column.type):
            raise InputError(f"The time column holds {column.type}. {_REMEDY}")
        if column.null_count:
            raise _refusal(column, place, 0, int(to_mask(column.is_null()).argmax()))
        if not len(column):
            return np.empty(0, np.int64)
        if not is_text(column.type):
            return self._typed(column, partial(_refusal, column, place, 0))
        cells, pieces = as_text(column).cast(pa.string()), []
        for start in range(0, len(cells), _PIECE_CELLS):
            piece = in_one_piece(cells.slice(start, _PIECE_CELLS))
            pieces.append(self._text(piece, partial(_refusal, piece, place, start)))
            self._keep_to_one_spelling()
        return np.concatenate(pieces)

    @property
    def is_dated(self) -> bool:
        """Whether the times count from 1970, unlike durations and times of day."""
        return self.per_second is not None and self._dated is not False

    def finish(self) -> None:
        """Refuse dates such as 01/02/2024 if their order depends on which number is the month."""
        if self._orders[:2] == _EITHER_FIRST:
            by_month = sorted(self._doubts, key=lambda days: days[1])
            for days, other in zip(sorted(self._doubts), by_month, strict=True):
                if days != other:
                    raise self._doubts[days]

    def _keep_to_one_spelling(self) -> None:
        earlier, now = self._spelling, (len(self._exact_types), self._grouped, self._orders[0])
        self._spelling = now if earlier in (None, now) else None
        if self._spelling is None:
            raise ReadAgainError

    def _typed(self, column: Any, refuse: _Refuse) -> Any:
        kind = column.type
        if kind == _PARQUET_INTERVAL:
            self.per_second, self._dated, cells = 1000, False, in_one_piece(column)
            parts = np.frombuffer(cells.buffers()[1], "<u4", 3 * len(cells), 12 * cells.offset)
            return parts.reshape(-1, 3) @ np.array([30 * 86_400_000, 86_400_000, 1])
        if pa.types.is_temporal(kind):
            self._dated = pa.types.is_timestamp(kind) or pa.types.is_date(kind)
            unit = getattr(kind, "unit", "ms")
            self.per_second = 1 / 86_400 if kind == pa.date32() else _PER_SECOND[unit]
            return to_numpy(column.cast(pa.int32() if kind.bit_width == 32 else pa.int64()))
        return to_numpy(column) if pa.types.is_integer(kind) else self._numbers(column, refuse)

    def _text(self, column: Any, refuse: _Refuse) -> Any:
        while self._exact_types:
            kind = self._exact_types[0]
            with suppress(pa.ArrowInvalid):
                column.slice(0, _PROBE_CELLS).cast(kind)
                times = to_numpy(column.cast(kind).cast(pa.int64()))
                self.per_second = 10**9 if pa.types.is_timestamp(kind) else None
                return times
            del self._exact_types[0]
            if self._spelling is not None:  # the first cell says what kind of time they all are
                self._keep_to_one_spelling()
        if self._in_thousands(column):
            return self._numbers(pc.replace_substring_regex(column, "[.,]", ""), refuse)
        if self._are_dates is None:
            first = column[0].as_py()
            self._are_dates = not is_number(first) or first.count(".") == 2
        return self._dates(column, refuse) if self._are_dates else self._numbers(column, refuse)

    def _in_thousands(self, column: Any) -> bool:
        """Steps that a spreadsheet shows as 999 and 1.000 or 1,000, which no decimals are like."""
        self._may_be_grouped = self._may_be_grouped and all(
            pc.all(pc.match_substring_regex(cells, _GROUPED)).as_py()
            for cells in (column.slice(0, _PROBE_CELLS), column)
        )
        self._grouped = self._may_be_grouped and (
            self._grouped or pc.any(pc.match_substring_regex(column, r"[.,]\d\d0$")).as_py()
        )
        return self._grouped

    def _numbers(self, column: Any, refuse: _Refuse) -> Any:
        self.per_second = None
        times = read_numbers(column, self._decimal_comma).values
        if not np.isfinite(times).all():
            raise refuse(int(np.isfinite(times).argmin()))
        return times

    def _dates(self, column: Any, refuse: _Refuse) -> Ints:
        """Microseconds since 1970."""
        moments, self.per_second = Moments(column), 10**6
        if self._dated is None:
            self._dated = bool(moments.dated[0])
        sound = moments.readable & (moments.dated == self._dated)
        if not sound.all():
            raise refuse(int(sound.argmin()))
        for zone, row in moments.zones().items():
            why = "has no UTC offset, and other rows are in another time zone"
            self._zones.setdefault(zone, refuse(row, why))
        if len(self._zones) > 1:
            raise next(error for zone, error in self._zones.items() if zone is not None)
        days = self._days(moments, refuse)
        if (changes := moments.word_changes(days)).any():
            raise refuse(int(changes.argmax()) + 1, "has an unknown word before the time of day")
        return np.asarray((86_400 * days + moments.seconds) * 10**6 + moments.nanoseconds // 1000)

    def _days(self, moments: Moments, refuse: _Refuse) -> Ints:
        """Day numbers in the first order that no date has ruled out."""
        readings: dict[DateOrder, tuple[Ints, Bools]] = {}
        for order in self._orders:
            alike = readings and not moments.leave_order_open
            readings[order] = readings[self._orders[0]] if alike else moments.days(order)
        possible = [order for order, (_, valid) in readings.items() if valid.all()]
        if not possible:
            raise refuse(int(max((valid for _, valid in readings.values()), key=np.sum).argmin()))
        if possible[-1] is DateOrder.YEAR_FIRST and moments.leave_order_open:
            usual, by_year = (np.abs(np.diff(readings[possible[k]][0])).sum() for k in (0, -1))
            possible = possible[-1:] if usual > _NEARER * by_year else possible
        self._orders = possible
        days = readings[possible[0]][0]
        if possible[:2] == _EITHER_FIRST and moments.leave_order_open:
            others = readings[DateOrder.MONTH_FIRST][0]
            why = "may have the day or the month first, and the order depends on it"
            for row in np.unique(days, return_index=True)[1].tolist():
                if (pair := (int(days[row]), int(others[row]))) not in self._doubts:
                    self._doubts[pair] = refuse(row, why)
        return days


def _refusal(
    column: Any, place: Callable[[int], str], start: int, row: int, why: str = "is not a time"
) -> InputError:
    cell = column[row].as_py()
    fault = f"{str(cell)[:40]!r} {why}" if cell else "the time is missing"
    return InputError(f"{place(start + row)}: {fault}. {_REMEDY}")
