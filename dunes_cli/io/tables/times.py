"""Steps, times and dates, read only as far as is needed to put rows in order."""

import re
from collections.abc import Callable
from datetime import date
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dunes_cli.core.arrays import Ints
from dunes_cli.core.errors import InputError
from dunes_cli.io.tables.arrow import as_text, dictionary_of, is_text, to_mask, to_numpy
from dunes_cli.io.tables.numbers import is_number, read_numbers

_MOMENT = (
    r"(?i)^(?P<date>.*?)(?:[t ,_]*(?P<hour>\d{1,2}):(?P<minute>\d\d)"
    r"(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d{1,9})\d*)?)?[\s\x{202f}]*(?P<half>[ap]\.?m\.?)?"
    r"\s*(?P<zone>[a-z]{0,5}\s*(?:[+-]\d\d?(?::?\d\d)?)?)(?: (?P<year>\d{4}))?)?$"
)
_GROUPED = r"^(0|[1-9]\d{0,2}((\.\d{3})*|(,\d{3})*))$"
_OFFSET = re.compile(r"([+-])(\d\d?):?(\d\d)?$")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_REMEDY = "Write times as numbers or as 2024-01-31 14:05:09, or give another --time-column."


def read_times(column: Any, place: Callable[[int], str], decimal_comma: bool = False) -> Any:
    """Numbers that sort as the column's times do. `place` names a row for an error."""

    def refuse(row: int, why: str = "is not a time") -> InputError:
        cell = column.slice(row, 1).cast(pa.string())[0].as_py()
        fault = f"{cell[:40]!r} {why}" if cell else "the time is missing"
        return InputError(f"{place(row)}: {fault}. {_REMEDY}")

    if pa.types.is_nested(column.type):
        raise InputError(f"The time column holds {column.type}. {_REMEDY}")
    if column.null_count:
        raise refuse(int(to_mask(column.is_null()).argmax()))
    if pa.types.is_temporal(column.type):
        return to_numpy(column.cast(pa.int32() if column.type.bit_width == 32 else pa.int64()))
    if is_text(column.type):
        column = as_text(column).cast(pa.string())
    exact = _exactly(column)
    if exact is not None:
        return exact
    if is_text(column.type):
        column = _without_thousands(column)
    first = str(column[0].as_py())
    if is_text(column.type) and (not is_number(first) or first.count(".") == 2):
        return _from_dates(column, refuse)
    times = read_numbers(column, decimal_comma).values
    if not np.isfinite(times).all():
        raise refuse(int(np.isfinite(times).argmin()))
    return times


def _without_thousands(column: Any) -> Any:
    """Steps that a spreadsheet shows as 999 and 1.000 or 1,000, which no decimals are like."""
    for cells in (column.slice(0, 100), column):
        if not pc.all(pc.match_substring_regex(cells, _GROUPED)).as_py():
            return column
    if not pc.any(pc.match_substring_regex(column, r"[.,]\d\d0$")).as_py():
        return column
    return pc.replace_substring_regex(column, "[.,]", "")


def _exactly(column: Any) -> Any:
    """Integers and ISO 8601, which Arrow reads fast and with no digit lost."""
    if not is_text(column.type):
        return to_numpy(column) if pa.types.is_integer(column.type) else None
    for kind in (pa.int64(), pa.timestamp("ns"), pa.timestamp("ns", "UTC")):
        try:
            column.slice(0, 100).cast(kind)  # failing is slow on a cell
            return to_numpy(column.cast(kind).cast(pa.int64()))
        except pa.ArrowInvalid:
            continue
    return None


def _from_dates(column: Any, refuse: Callable[..., InputError]) -> Any:
    compact = pc.replace_substring_regex(column, r"^(\d{8}T\d\d)(\d\d)(\d\d)", r"\1:\2:\3")
    found = pc.extract_regex(compact, _MOMENT)
    if found.null_count:
        raise refuse(int(to_mask(found.is_null()).argmax()))
    part = {field.name: pc.struct_field(found, field.name) for field in found.type}
    blank = to_mask(pc.equal(column, ""))
    if blank.any():
        raise refuse(int(blank.argmax()))
    dates, codes = dictionary_of(pc.binary_join_element_wise(part["date"], part["year"], " "))
    days = _days(dates, lambda index, *why: refuse(int((codes == index).argmax()), *why))
    seconds = (days - days.min())[codes] * 86_400 + _seconds(part, refuse)
    digits = pc.max(pc.binary_length(part["fraction"])).as_py()
    return seconds * 10**digits + _integers(pc.utf8_rpad(part["fraction"], digits, "0"))


def _seconds(part: dict[str, Any], refuse: Callable[..., InputError]) -> Any:
    """The time of day in UTC, where zones are given."""
    hours = _integers(part["hour"])
    halves, codes = dictionary_of(pc.utf8_lower(part["half"]))
    twelve_hour = np.array([bool(half) for half in halves])[codes]
    afternoon = np.array([half.startswith("p") for half in halves])[codes]
    hours = np.where(twelve_hour, hours % 12 + 12 * afternoon, hours)
    zones, codes = dictionary_of(pc.utf8_upper(part["zone"]))
    offsets = [_offset(zone) for zone in zones]
    if len(zones) > 1 and None in offsets:
        row = int((codes == offsets.index(None)).argmax())
        raise refuse(row, "has no UTC offset, and other rows are in another time zone")
    shift = np.array([offset or 0 for offset in offsets])[codes]
    return hours * 3600 + _integers(part["minute"]) * 60 + _integers(part["second"]) - shift


def _offset(zone: str) -> int | None:
    given = _OFFSET.search(zone)
    if given is None:
        return 0 if zone.strip() in ("Z", "UTC", "GMT") else None
    return int(f"{given[1]}1") * (int(given[2]) * 3600 + int(given[3] or 0) * 60)


def _integers(column: Any) -> Any:
    return to_numpy(pc.utf8_lpad(column, 1, "0").cast(pa.int64()))


def _days(dates: list[str], refuse: Callable[..., InputError]) -> Ints:
    """Day numbers. Whether 01/02 is in January matters only if it changes the order."""
    if not "".join(dates).strip():
        return np.zeros(len(dates), np.int64)
    readings = [np.array([_day(text, way) for text in dates]) for way in ("dmy", "mdy", "ymd")]
    valid = [days for days in readings[:2] if days.all()] or readings[2:]
    if not valid[0].all():
        raise refuse(int(max(readings, key=np.count_nonzero).argmin()))
    disputed = np.argsort(valid[0], kind="stable") != np.argsort(valid[-1], kind="stable")
    if disputed.any():
        index = np.argsort(valid[0], kind="stable")[disputed.argmax()]
        raise refuse(index, "may have the day or the month first, and the order depends on it")
    return valid[0]


def _day(text: str, way: str) -> int:
    """The ordinal of a date whose numbers come in the order `way`, or 0 if it is no date."""
    numbers = re.findall(r"[0-9]+", text)
    words = [word[:3] for word in re.findall(r"[a-z]{3,}", text.lower()) if word[:3] in _MONTHS]
    if len(numbers) == 1 and len(numbers[0]) == 8:
        numbers = [numbers[0][:4], numbers[0][4:6], numbers[0][6:]]
    if words:
        numbers.insert(1, str(_MONTHS.index(words[0]) + 1))
    if len(numbers) != 3:
        return 0
    if len(numbers[0]) == 4:
        way = "ymd"
    elif words or "." in text:
        way = "dmy"
    try:
        year, month, day = (int(numbers[way.index(letter)]) for letter in "ymd")
        century = 0 if year > 99 else 2000 if year < 69 else 1900
        return date(century + year, month, day).toordinal()
    except (ValueError, OverflowError):
        return 0
