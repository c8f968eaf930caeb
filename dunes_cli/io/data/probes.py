"""Cheap looks at a column, mostly at its first rows, for telling what it is for."""

import re
from typing import Any

import numpy as np
import pyarrow as pa

from dunes_cli.core.arrays import Floats
from dunes_cli.io.tables.arrow import as_text, is_text
from dunes_cli.io.tables.numbers import read_numbers

PROBE_ROWS = 1000
_FEWEST_STEADY_MOVES = 20  # by chance, a node moves one way this often once in 21! runs
_DATE = re.compile(
    r"(?:[a-z]{3,9},? )?"  # a weekday
    r"(?:\d{4}[-/]\d\d?[-/]\d\d?|\d\d?[-/](?:\d\d?|[a-z]{3})[-/]\d{2,4}|\d\d?\.\d\d?\.\d{4}"
    r"|\d\d? [a-z]{3,9},? \d{4}|[a-z]{3,9} \d\d?,? \d{4}|\d\d?:\d\d:\d\d)(?:$|[t ,.])",
    re.IGNORECASE,
)


def first_numbers(column: Any) -> Floats:
    """The first rows as numbers, with NaN for anything else."""
    values = read_numbers(column.slice(0, PROBE_ROWS), decimal_comma=True).values
    return np.where(np.isfinite(values), values, np.nan)


def is_whole(column: Any) -> bool:
    return not (first_numbers(column) % 1 > 0).any()


def is_words(column: Any) -> bool:
    unreadable = read_numbers(column.slice(0, PROBE_ROWS), decimal_comma=True).unreadable
    return bool(unreadable.mean() > 0.5)


def is_dates(column: Any) -> bool:
    if not is_text(column.type):
        return bool(pa.types.is_temporal(column.type))
    return all(_DATE.match(cell or "") for cell in column.slice(0, 10).to_pylist())


def is_constant(column: Any) -> bool:
    """Whether all rows are alike, and not only the first ones."""
    return count_distinct(column.slice(0, PROBE_ROWS)) == 1 and count_distinct(column) == 1


def count_distinct(column: Any) -> int:
    return len((as_text(column) if is_text(column.type) else column).unique())


def holds_values(column: Any) -> bool:
    """Whether rows often repeat the one before, as a node's do in a state table."""
    values = first_numbers(column)
    return bool(np.sum(values[1:] == values[:-1]) > len(values) / 4)


def zigzags(column: Any) -> bool:
    moves = np.diff(first_numbers(column))
    return bool(min(np.sum(moves > 0), np.sum(moves < 0)) > np.sum(moves != 0) / 10)


def trend(column: Any, moving: float = 0.0) -> int:
    """1 if the numbers only rise, -1 if they only fall, and 0 if neither.

    They must change in at least the share `moving` of all rows.
    """
    if zigzags(column) or is_words(column):
        return 0
    with np.errstate(invalid="ignore"):
        moves = np.sign(np.diff(read_numbers(column, decimal_comma=True).values))
    total = moves.sum()
    steady = abs(total) == np.count_nonzero(moves) >= max(_FEWEST_STEADY_MOVES, moving * len(moves))
    return int(np.sign(total)) if steady else 0
