"""Numbers as people spell them, read a column at a time."""

import re
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from dunes_cli.core.arrays import Bools, Floats, Ints
from dunes_cli.core.errors import InputError
from dunes_cli.io.tables.arrow import (
    as_text,
    dictionary_of,
    from_mask,
    in_one_piece,
    is_text,
    pc,
    to_mask,
    to_numpy,
)

SWITCH_WORDS = {"false": 0, "no": 0, "off": 0, "closed": 0, "true": 1, "yes": 1, "on": 1, "open": 1}
_MISSING = (
    r"^(|[+-]?nan|#?n/?a|<na>|null|none|nil|missing|unavailable|unknown|undefined|[-–—.?]|--|\\n)$"
)
_PLAIN = r"^[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf|infinity)$"
_DECIMAL_POINT = r"^[+-]?([1-9]\d{0,2}(,\d{2,3})*,\d{3}|\d*)(\.\d*)?(e[+-]?\d+)?$"
_DECIMAL_COMMA = r"^[+-]?([1-9]\d{0,2}(\.\d{3})+|\d*)(,\d*)?(e[+-]?\d+)?$"
_RESPELLINGS = (
    (r"^[−–](.)", r"-\1"),
    (r"^\((\d+(?:[.,]\d+)+)\)$|^(\d+(?:[.,]\d+)+)-$", r"-\1\2"),  # as accountants write a loss
    (r"(\d)[ '’\x{a0}\x{202f}](\d{3})", r"\1\2"),  # a gap between thousands
    (r"(\d)[ '’\x{a0}\x{202f}](\d{3})", r"\1\2"),  # and those that overlapped the first matches
    (r"([\d.])d([+-]?\d+)$", r"\1e\2"),  # Fortran's exponent
)
_NUMBER = re.compile(
    r"[-+−]?([.,]?\d([\d.,]|['’\xa0\u202f]\d{3})*([ed][-+]?\d+)?|inf|infinity)", re.IGNORECASE
)
# "21.5 °C", "$3.20" or "9.8 m/s2", but not "2nd".
_QUANTITY = (
    r"^\s*(?P<sign>[-+−]?)(?P<before>\p{Sc}?)\s?(?P<number>[-+−]?[.,]?\d(?:[\d.,]*\d)?"
    r"(?:[eE][-+]?\d+)?)[\s\x{a0}\x{202f}]*"
    r"(?P<after>(?:[\pL\p{Sc}°%‰℃℉][\pL\p{No}°%/·^()]{0,11}[23]?(?: [\pL]{1,3})?)?)\s*$"
)
_NO_UNITS = ("", "st", "nd", "rd", "th", "e", "E")
_PROBE_CELLS = 1000


class Numbers(NamedTuple):
    """A column's `values`: NaN where a cell is missing, and where it is `unreadable` text."""

    values: Floats
    unreadable: Bools


def is_number(cell: str) -> bool:
    """Whether one cell looks like a number, for telling a header from data."""
    return _NUMBER.fullmatch(cell.strip()) is not None


def is_missing_word(word: str) -> bool:
    """Whether one cell, in lower case, is a usual mark of a missing value."""
    return re.match(_MISSING, word) is not None


def read_numbers(column: Any, decimal_comma: bool = False) -> Numbers:
    """Read an Arrow column as float64. `decimal_comma` settles only what is otherwise ambiguous."""
    if pa.types.is_floating(column.type) or pa.types.is_integer(column.type):
        return Numbers(np.asarray(to_numpy(column), np.float64), np.zeros(len(column), bool))
    if is_text(column.type):
        column = as_text(column)
    elif pa.types.is_dictionary(column.type) or pa.types.is_decimal(column.type):
        column = column.cast(pa.string())  # through text, a decimal is rounded correctly
    elif not (pa.types.is_boolean(column.type) or pa.types.is_null(column.type)):
        return Numbers(np.full(len(column), np.nan), np.ones(len(column), bool))
    plain = _read_plain(column)
    if plain is None and decimal_comma and not pc.any(pc.match_substring(column, ".")).as_py():
        plain = _read_plain(pc.replace_substring(column, ",", "."))
    is_long = plain is None and len(column) > _PROBE_CELLS
    if is_long and 10 * len(column.slice(0, _PROBE_CELLS).unique()) < _PROBE_CELLS:
        encoded = in_one_piece(column).dictionary_encode(null_encoding="encode")  # words, mostly
        distinct = _read_spellings(encoded.dictionary, decimal_comma)
        return Numbers._make(part[to_numpy(encoded.indices)] for part in distinct)
    return plain or _read_spellings(column, decimal_comma)


def read_quantities(cells: Any, decimal_comma: bool) -> tuple[Floats, list[str], Ints]:
    """Text that may be numbers with units: the numbers, the units, and each cell's unit.

    A cell that is no such thing has NaN and -1.
    """
    values, kinds = np.full(len(cells), np.nan), np.full(len(cells), -1)
    found = pc.extract_regex(cells, _QUANTITY)
    if found.null_count == len(cells):
        return values, [], kinds
    rows, found = np.flatnonzero(to_mask(found.is_valid())), found.drop_null()
    sign, before, number, after = (pc.struct_field(found, part) for part in range(4))
    nothing = pc.utf8_slice_codeunits(sign, 0, 0)
    numbers = read_numbers(pc.binary_join_element_wise(sign, number, nothing), decimal_comma).values
    units, codes = dictionary_of(pc.binary_join_element_wise(before, after, nothing))
    sound = np.array([unit not in _NO_UNITS for unit in units])[codes] & ~np.isnan(numbers)
    values[rows[sound]], kinds[rows[sound]] = numbers[sound], codes[sound]
    return values, units, kinds


def _read_plain(column: Any) -> Numbers | None:
    try:
        column.slice(0, _PROBE_CELLS).cast(pa.float64(), safe=False)  # failing is slow on a cell
        values = to_numpy(column.cast(pa.float64(), safe=False))
    except pa.ArrowInvalid:
        return None
    return Numbers(values, np.zeros(len(values), bool))


def _read_spellings(column: Any, decimal_comma: bool) -> Numbers:
    """Plain numbers are cast at once. Only the other cells pay for the patterns."""
    filled = column.fill_null("") if column.null_count else column
    cells = pc.utf8_lower(pc.utf8_trim_whitespace(filled))
    odd = ~_matching(cells, _PLAIN)
    odd[odd] = ~_matching(cells.filter(from_mask(odd)), _MISSING)
    if odd.any():
        absent = _matching(cells, _MISSING)
        for pattern, replacement in _RESPELLINGS:
            cells = pc.replace_substring_regex(cells, pattern, replacement)
        cells = _with_decimal_points(cells, decimal_comma)
        odd = ~absent
    plain = _matching(cells, _PLAIN)
    values = np.full(len(cells), np.nan)
    values[plain] = to_numpy(cells.filter(from_mask(plain)).cast(pa.float64()))
    return Numbers(values, odd & ~plain)


def _with_decimal_points(cells: Any, decimal_comma: bool) -> Any:
    """Decide, for the cells as a whole, whether a comma marks decimals or thousands."""
    by_point, by_comma = _matching(cells, _DECIMAL_POINT), _matching(cells, _DECIMAL_COMMA)
    with_comma = _matching(cells, r"\d,\d") & (by_point | by_comma)
    if not with_comma.any():
        return cells
    for_point, for_comma = np.sum(by_point & ~by_comma), np.sum(by_comma & ~by_point)
    if not for_point and not for_comma and not decimal_comma:
        example = cells[int(with_comma.argmax())].as_py()
        raise InputError(
            f"In numbers such as {example}, the comma may mark decimals or thousands. "
            "Save them with a decimal point and no thousands separator."
        )
    if for_point > for_comma:
        return pc.if_else(from_mask(by_point), pc.replace_substring(cells, ",", ""), cells)
    respelled = pc.replace_substring(pc.replace_substring(cells, ".", ""), ",", ".")
    # A number in the other convention is spoiled, so that it is reported and not misread.
    return pc.if_else(from_mask(by_comma), respelled, pc.replace_substring(cells, ".", "?"))


def _matching(cells: Any, pattern: str) -> Bools:
    return to_mask(pc.match_substring_regex(cells, pattern))
