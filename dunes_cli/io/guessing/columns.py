"""Cheap looks at a column, mostly at its first rows, for telling what it is for."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.io.data.table import Table, plainly
from dunes_cli.io.tables.arrow import as_text, dictionary_of, is_text
from dunes_cli.io.tables.column_names import ADDED_INDEX, IDENTIFIER, VARIABLE, matching, plain_name
from dunes_cli.io.tables.numbers import SWITCH_WORDS, is_number, read_numbers, read_quantities

PROBE_ROWS, PROBE_COLUMNS = 1000, 30
FEWEST_MOVES = 20  # by chance, a node moves one way this often once in 21! runs
_FORGETFUL = 0.75  # of the changes between distant rows, at least, are seen between neighbours
_DATE = re.compile(
    r"(?:[a-z]{3,9},? )?"  # a weekday
    r"(?:\d{4}[-/]\d\d?[-/]\d\d?|\d\d?[-/](?:\d\d?|[a-z]{3})[-/]\d{2,4}|\d\d?\.\d\d?\.\d{4}"
    r"|\d\d? [a-z]{3,9},? \d{4}|[a-z]{3,9} \d\d?,? \d{4}|\d\d?:\d\d:\d\d)(?:$|[t ,.])",
    re.IGNORECASE,
)


class Column:
    """A name, its Arrow `cells`, and the `head` of those, at which most looks stop."""

    def __init__(self, name: str, cells: Any) -> None:
        self.name, self.cells, self.head = name, cells, cells.slice(0, PROBE_ROWS)

    def is_called(self, usual: Sequence[str] | re.Pattern[str]) -> bool:
        if isinstance(usual, re.Pattern):
            return bool(usual.fullmatch(self.name) or usual.fullmatch(plain_name(self.name) or " "))
        return bool(matching([self.name], usual))

    @cached_property
    def numbers(self) -> Floats:
        return numbers_in(self.head)

    @cached_property
    def count(self) -> int:
        """Of its distinct cells, in all rows."""
        return _count_distinct(self.cells)

    @cached_property
    def is_words(self) -> bool:
        """Whether it holds text other than on and off."""
        unreadable = read_numbers(self.head, decimal_comma=True).unreadable
        return bool(unreadable.any() and np.mean(unreadable & np.isnan(_switched(self.head))) > 0.5)

    def is_whole(self) -> bool:
        return not (self.numbers % 1 > 0).any()

    def is_measured(self) -> bool:
        """Whether it holds numbers, with or without a unit, rather than words."""
        if pa.types.is_floating(self.cells.type) or is_number(str(self.head[0].as_py())):
            return True
        return not self.is_words or bool(np.isnan(self.numbers).mean() < 0.5)

    def is_discrete(self) -> bool:
        """Whether it could name things."""
        return self.is_words or self.is_whole()

    def is_switch(self) -> bool:
        """Whether it holds only on and off, as words or as 1 and 0."""
        known = self.numbers[~np.isnan(self.numbers)]
        return bool(len(known) and np.isin(known, (0, 1)).all() and self.count <= 4)

    def is_dates(self) -> bool:
        if not is_text(self.cells.type):
            return bool(pa.types.is_temporal(self.cells.type))
        return all(_DATE.match(cell or "") for cell in self.head[:10].to_pylist())

    def is_constant(self) -> bool:
        return _count_distinct(self.head) == 1 and self.count == 1

    def is_unique(self) -> bool:
        return _count_distinct(self.head) == len(self.head) and self.count == len(self.cells)

    def holds_values(self) -> bool:
        """Whether rows often are empty or repeat the one before, as in a state table."""
        held = (self.numbers[1:] == self.numbers[:-1]) | np.isnan(self.numbers[1:])
        return bool(held.sum() > len(self.numbers) / 4)

    def trend(self, moving: float = 0.0) -> int:
        """1 if the numbers only rise, -1 if they only fall, and 0 if neither.

        They must change in at least the share `moving` of all rows.
        """
        if zigzags(self.numbers) or self.is_words:
            return 0
        moves = _directions(numbers_in(self.cells))
        steady = abs(moves.sum()) == np.abs(moves).sum() >= max(FEWEST_MOVES, moving * len(moves))
        return int(np.sign(moves.sum())) if steady else 0

    def rises_within(self, groups: Ints) -> bool:
        if zigzags(self.numbers) and not self.is_whole():
            return False
        rows = np.argsort(groups, kind="stable")
        moves = _directions(numbers_in(self.cells)[rows])[np.diff(groups[rows]) == 0]
        return bool((moves >= 0).all() and moves.any())


def columns_of(table: Table) -> list[Column]:
    return [Column(*pair) for pair in table.columns.items()]


def names_of(columns: Sequence[Column]) -> list[str]:
    return [column.name for column in columns]


def called(columns: Sequence[Column], usual: Sequence[str]) -> list[Column]:
    """The columns with one of the `usual` names, in the order of those."""
    by_name = {column.name: column for column in columns}
    return [by_name[name] for name in matching([*by_name], usual)]


def sharing_words(columns: list[Column]) -> list[Column]:
    """The columns that share several words with another, as the answers to questions do."""
    words = {column: {*column.head.to_pylist()} for column in columns}
    counts = Counter(word for own in words.values() for word in own if word)
    return [column for column in columns if sum(counts[word] > 1 for word in words[column]) > 1]


def row_names(table: Table) -> Column | None:
    """The first column, if it names the rows."""
    first = Column(*next(iter(table.columns.items())))
    is_heading = any(map(first.is_called, (ADDED_INDEX, IDENTIFIER, VARIABLE)))
    return first if first.is_words or (table.has_header and is_heading) else None


def numbers_in(cells: Any) -> Floats:
    """The cells as numbers without any unit, 1 for on, 0 for off, and NaN for anything else."""
    values, unreadable = read_numbers(cells, decimal_comma=True)
    if unreadable.any() and is_text(cells.type):
        values = np.where(unreadable, read_quantities(as_text(cells), True)[0], values)
        values = np.where(np.isnan(values), _switched(cells), values)
    return np.where(np.isfinite(values), values, np.nan)


def are_unrelated(rows: Floats) -> bool:
    """Whether neighbouring rows differ about as much as distant ones, as samples do."""
    others = (np.roll(rows, lag, axis=0) for lag in (1, len(rows) // 2))
    near, far = (((rows < other) | (rows > other)).sum(axis=1)[1:] for other in others)
    is_filled = len(rows) >= FEWEST_MOVES and np.isnan(rows).mean() < 1 / 3
    return bool(is_filled and near.max() > 1 and near.sum() > _FORGETFUL * far.sum())


def _directions(values: Floats) -> Floats:
    return np.sign(np.diff(values / 2))  # halves cannot overflow


def zigzags(values: Floats) -> bool:
    moves = _directions(values[~np.isnan(values)])
    return bool(min(np.sum(moves > 0), np.sum(moves < 0)) > np.count_nonzero(moves) / 10)


def _switched(cells: Any) -> Floats:
    words, codes = dictionary_of(cells)
    states = [SWITCH_WORDS.get(str(word).strip().lower(), np.nan) for word in words]
    return np.array([*states, np.nan])[codes]


def _count_distinct(cells: Any) -> int:
    return 1 if pa.types.is_null(cells.type) else len(plainly(cells).unique())
