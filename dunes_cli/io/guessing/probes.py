"""Cheap looks at a column, mostly at its first rows, for telling what it is for."""

import re
from collections import Counter
from typing import Any

import numpy as np
import pyarrow as pa

from dunes_cli.core.arrays import Floats
from dunes_cli.io.data.table import Table, plainly
from dunes_cli.io.tables.arrow import as_text, dictionary_of, is_text
from dunes_cli.io.tables.column_names import is_added_index, is_identifier, is_variable_heading
from dunes_cli.io.tables.numbers import SWITCH_WORDS, is_number, read_numbers, read_quantities

PROBE_ROWS, PROBE_COLUMNS = 1000, 30
_FORGETFUL = 0.75  # of the changes between distant rows, at least, are seen between neighbours
FEWEST_MOVES = 20  # by chance, a node moves one way this often once in 21! runs
_DATE = re.compile(
    r"(?:[a-z]{3,9},? )?"  # a weekday
    r"(?:\d{4}[-/]\d\d?[-/]\d\d?|\d\d?[-/](?:\d\d?|[a-z]{3})[-/]\d{2,4}|\d\d?\.\d\d?\.\d{4}"
    r"|\d\d? [a-z]{3,9},? \d{4}|[a-z]{3,9} \d\d?,? \d{4}|\d\d?:\d\d:\d\d)(?:$|[t ,.])",
    re.IGNORECASE,
)


def numbers_in(column: Any) -> Floats:
    """The cells as numbers without any unit, 1 for on, 0 for off, and NaN for anything else."""
    values, unreadable = read_numbers(column, decimal_comma=True)
    if unreadable.any() and is_text(column.type):
        values = np.where(unreadable, read_quantities(as_text(column), True)[0], values)
        values = np.where(np.isnan(values), _switched(column), values)
    return np.where(np.isfinite(values), values, np.nan)


def _switched(column: Any) -> Floats:
    words, codes = dictionary_of(column)
    states = [SWITCH_WORDS.get(word.strip().lower(), np.nan) for word in words]
    return np.array([*states, np.nan])[codes]


def first_numbers(column: Any) -> Floats:
    return numbers_in(column.slice(0, PROBE_ROWS))


def is_whole(column: Any) -> bool:
    return not (first_numbers(column) % 1 > 0).any()


def is_words(column: Any) -> bool:
    """Whether it holds text other than on and off."""
    first = column.slice(0, PROBE_ROWS)
    unreadable = read_numbers(first, decimal_comma=True).unreadable
    if unreadable.any() and is_text(column.type):
        unreadable = unreadable & np.isnan(_switched(first))
    return bool(unreadable.mean() > 0.5)


def is_measured(column: Any) -> bool:
    """Whether it holds numbers, with or without a unit, rather than words."""
    if pa.types.is_floating(column.type) or is_number(str(column[0].as_py())):
        return True
    return not is_words(column) or bool(np.mean(~np.isnan(first_numbers(column))) > 0.5)


def is_discrete(column: Any) -> bool:
    """Whether it could name things."""
    return is_words(column) or is_whole(column)


def is_switch(column: Any) -> bool:
    """Whether it holds only on and off, as words or as 1 and 0."""
    known = (values := first_numbers(column))[~np.isnan(values)]
    return bool(len(known) and np.isin(known, (0, 1)).all() and count_distinct(column) <= 4)


def is_dates(column: Any) -> bool:
    if not is_text(column.type):
        return bool(pa.types.is_temporal(column.type))
    return all(_DATE.match(cell or "") for cell in column.slice(0, 10).to_pylist())


def is_constant(column: Any) -> bool:
    """Whether all rows are alike, and not only the first ones."""
    return count_distinct(column.slice(0, PROBE_ROWS)) == 1 and count_distinct(column) == 1


def count_distinct(column: Any) -> int:
    if pa.types.is_null(column.type):
        return 1
    return len(plainly(column).unique())


def is_unique(column: Any) -> bool:
    """Whether no two rows are alike."""
    parts = (column.slice(0, PROBE_ROWS), column)
    return all(count_distinct(part) == len(part) for part in parts)


def sharing_words(table: Table, names: list[str]) -> list[str]:
    """The columns that share several words with another, as the answers to questions do."""
    words = {name: {*table.columns[name].slice(0, PROBE_ROWS).to_pylist()} for name in names}
    counts = Counter(word for own in words.values() for word in own if word)
    return [name for name, own in words.items() if sum(counts[word] > 1 for word in own) > 1]


def row_names(table: Table) -> str | None:
    """The first column, if it names the rows."""
    name, column = next(iter(table.columns.items()))
    is_heading = is_added_index(name) or is_identifier(name) or is_variable_heading(name)
    return name if is_words(column) or (table.has_header and is_heading) else None


def are_unrelated(rows: Floats) -> bool:
    """Whether neighbouring rows differ about as much as distant ones, as samples do."""
    near, far = (
        ((rows < other) | (rows > other)).sum(axis=1)[1:]
        for other in (np.roll(rows, lag, axis=0) for lag in (1, len(rows) // 2))
    )
    is_filled = len(rows) >= FEWEST_MOVES and np.isnan(rows).mean() < 1 / 3
    return bool(is_filled and near.max() > 1 and near.sum() > _FORGETFUL * far.sum())


def holds_values(column: Any) -> bool:
    """Whether rows often are empty or repeat the one before, as a node's do in a state table."""
    values = first_numbers(column)
    return bool(np.sum((values[1:] == values[:-1]) | np.isnan(values[1:])) > len(values) / 4)


def zigzags(column: Any) -> bool:
    return goes_both_ways(first_numbers(column))


def goes_both_ways(values: Floats) -> bool:
    with np.errstate(over="ignore"):
        moves = np.diff(values[~np.isnan(values)])
    return bool(min(np.sum(moves > 0), np.sum(moves < 0)) > np.sum(moves != 0) / 10)


def trend(column: Any, moving: float = 0.0) -> int:
    """1 if the numbers only rise, -1 if they only fall, and 0 if neither.

    They must change in at least the share `moving` of all rows.
    """
    if zigzags(column) or is_words(column):
        return 0
    with np.errstate(invalid="ignore", over="ignore"):
        moves = np.sign(np.diff(read_numbers(column, decimal_comma=True).values))
    total = moves.sum()
    steady = abs(total) == np.count_nonzero(moves) >= max(FEWEST_MOVES, moving * len(moves))
    return int(np.sign(total)) if steady else 0
