"""Cells as readings: numbers, perhaps with a unit, or marks of a missing reading."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from dunes_cli.core.arrays import Bools, Floats, Ints
from dunes_cli.core.errors import InputError, name_some
from dunes_cli.io.data.account import Account
from dunes_cli.io.data.options import ReadingOptions
from dunes_cli.io.data.table import Table
from dunes_cli.io.tables.arrow import as_text, from_mask, from_names, is_text, pc, stacked, to_mask
from dunes_cli.io.tables.numbers import Numbers, read_numbers, read_quantities

# Kinds of cell that are neither a plain number nor missing. Each other kind is a unit.
_TEXT, _INFINITE = "(text)", "(infinite)"


@dataclass
class _Sighting:
    """How many cells of one kind a node has, and the first of them."""

    count: int
    rank: tuple[int, int]
    place: str
    cell: str


class Cells:
    """Reads cells, block by block if need be, and then judges each node by all of its own.

    Text is a fault only among a node's numbers. A unit is one only if its cells differ in it.
    """

    def __init__(self, options: ReadingOptions) -> None:
        self._options = options
        self._blocks = 0
        self._counts = np.zeros(0, np.int64)  # of each node's numbers, with a unit or without
        self._odd: defaultdict[int, dict[str, _Sighting]] = defaultdict(dict)

    def read_column(self, table: Table, name: str, owners: Ints) -> Floats:
        """One column, in which row i belongs to node `owners[i]`. NaN is no reading."""
        cells = table.columns[name]
        values = self._read(table, cells, read_numbers(cells, table.decimal_comma), owners)
        self._add_counts(np.bincount(owners[~np.isnan(values)], minlength=owners.max() + 1))
        return values

    def read_columns(self, table: Table, names: Sequence[str]) -> Floats:
        """A column per node. Those of one type are read as one, so texts share a decimal mark.

        A column with the other mark throughout was saved as text, and is read by itself.
        """
        columns = [table.columns[name] for name in names]
        by_type = defaultdict(list)
        for node, column in enumerate(columns):
            if is_text(column.type):
                columns[node] = column = as_text(column)
            by_type[column.type].append(node)
        parts = []
        for nodes in by_type.values():
            cells = stacked(columns[node] for node in nodes)
            owners = np.repeat(np.array(nodes, np.int32), table.height)
            numbers = read_numbers(cells, table.decimal_comma)
            values, unreadable = (part.reshape(len(nodes), -1) for part in numbers)
            for row in np.flatnonzero(unreadable.any(axis=1)):
                with suppress(InputError):
                    alone = read_numbers(columns[nodes[row]], table.decimal_comma)
                    if not alone.unreadable.any():
                        values[row], unreadable[row] = alone
            parts.append(self._read(table, cells, numbers, owners).reshape(len(nodes), -1))
        places = np.argsort(np.concatenate([*by_type.values()]))
        values = parts[0] if len(parts) == 1 else np.concatenate(parts)[places]
        self._add_counts(table.height - np.count_nonzero(np.isnan(values), axis=1))
        return values.T

    def numeric(self, chosen: Bools, account: Account) -> Bools:
        """Which of the `chosen` nodes hold numbers. The first fault among those is refused."""
        self._add_counts(np.zeros(len(chosen), np.int64))
        numeric = chosen & (self._counts > 0)
        faults, units = [], set()
        for node, odd in self._odd.items():
            own = {kind: seen for kind, seen in odd.items() if kind not in (_TEXT, _INFINITE)}
            with_unit = sum(seen.count for seen in own.values())
            if with_unit == self._counts[node] and _TEXT in odd and odd[_TEXT].count >= with_unit:
                numeric[node] = False  # words, of which some happen to start with a digit
            if not chosen[node] or not (numeric[node] or _INFINITE in odd):
                continue
            usual = max(own, key=lambda kind: own[kind].count, default=None)
            if with_unit < self._counts[node]:
                usual = None
            units.add(usual)
            faults += [(seen, kind, usual) for kind, seen in odd.items() if kind != usual]
        if faults:
            raise _refusal(*min(faults, key=lambda fault: fault[0].rank))
        if named := sorted(filter(None, units)):
            account.facts["units"] = name_some(named)
        return numeric

    def is_mostly_text(self, node: int) -> bool:
        seen = self._odd.get(node, {}).get(_TEXT)
        return seen is not None and seen.count > self._counts[node]

    def _add_counts(self, counts: Ints) -> None:
        self._counts = np.pad(self._counts, (0, max(0, len(counts) - len(self._counts))))
        self._counts[: len(counts)] += counts
        self._blocks += 1

    def _read(self, table: Table, column: Any, numbers: Numbers, owners: Ints) -> Floats:
        def note(rows: Ints, kind: str) -> None:
            """`rows` count through stacked columns, each of the table's height."""
            found = np.unique(owners[rows], return_index=True, return_counts=True)
            for node, first, count in zip(*(part.tolist() for part in found), strict=True):
                if kind not in self._odd[node]:
                    row, cell = int(rows[first]) % table.height, column[int(rows[first])].as_py()
                    rank = (self._blocks, row)
                    self._odd[node][kind] = _Sighting(0, rank, table.place(row), str(cell)[:40])
                self._odd[node][kind].count += count

        values, unreadable = numbers
        if unreadable.any() and is_text(column.type):
            cells, rows = as_text(column).filter(from_mask(unreadable)), np.flatnonzero(unreadable)
            if words := self._options.missing_words:
                spelled = pc.utf8_lower(pc.utf8_trim_whitespace(cells))
                other = ~to_mask(pc.is_in(spelled, as_text(from_names(words))))
                cells, rows = cells.filter(from_mask(other)), rows[other]
            values[rows], units, kinds = read_quantities(cells, table.decimal_comma)
            order = np.argsort(kinds, kind="stable")
            bounds = kinds[order].searchsorted(np.arange(len(units)))
            for unit, own in zip([_TEXT, *units], np.split(rows[order], bounds), strict=True):
                note(own, unit)
        elif unreadable.any():
            note(np.flatnonzero(unreadable), _TEXT)
        if self._options.missing:
            values = np.where(self._options.is_missing(values), np.nan, values)
        if (endless := np.isinf(values)).any():
            note(np.flatnonzero(endless), _INFINITE)
            values = np.where(endless, np.nan, values)
        return values


def infinite(place: str) -> InputError:
    return InputError(
        f'{place} has an infinite value. Mend it, or give `missing="inf"` if it means no reading.'
    )


def _refusal(seen: _Sighting, kind: str, usual: str | None) -> InputError:
    if kind == _INFINITE:
        return infinite(seen.place)
    if kind == _TEXT:
        return InputError(
            f"{seen.place}: {seen.cell!r} is not a number. Mend it, or give it as `missing` if it "
            "means no reading."
        )
    others = f"are in {usual}" if usual else "have none"
    return InputError(
        f"{seen.place}: {seen.cell!r} has the unit {kind}, and other readings of its node "
        f"{others}. Save the numbers in one unit, or with none."
    )
