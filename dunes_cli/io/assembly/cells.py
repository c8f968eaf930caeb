"""Cells as readings: numbers, perhaps with a unit, on/off words, or marks of a missing reading."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from dunes_cli.core.arrays import Bools, Floats, Ints
from dunes_cli.core.errors import InputError, name_some
from dunes_cli.io.data.account import MOST_NAMES, Account
from dunes_cli.io.data.labels import in_order_of_rows
from dunes_cli.io.data.options import ReadingOptions
from dunes_cli.io.data.table import Table
from dunes_cli.io.tables.arrow import (
    as_text,
    dictionary_of,
    from_mask,
    from_names,
    is_text,
    pc,
    stacked,
    to_mask,
)
from dunes_cli.io.tables.numbers import SWITCH_WORDS, Numbers, read_numbers, read_quantities

# Kinds of cell that are neither a plain number nor missing. Each other kind is a unit.
_TEXT, _INFINITE = "(text)", "(infinite)"
_MOST_WORDS = 12  # that are kept of one node


class Cells:
    """Reads cells, block by block if need be, and then judges each node by all of its own.

    Text is a fault only among a node's numbers. A unit is one only if its cells differ in it.
    A node with just two words is on/off. Its first word is read as 0 and its second as 1, and
    `numeric` then finds those that are `inverted`. A cell that is declared missing is `unknown`.
    """

    def __init__(self, options: ReadingOptions, unknown: float = np.nan) -> None:
        self.inverted = np.zeros(0, bool)
        self._options, self._unknown = options, unknown
        self._words: defaultdict[int, dict[str, int]] = defaultdict(dict)
        self._with_none: set[int] = set()
        self._counts = np.zeros(0, np.int64)  # of each node's numbers and words
        self._odd: defaultdict[int, Counter[str]] = defaultdict(Counter)  # cells of each kind
        self._firsts: dict[tuple[int, str], tuple[str, str]] = {}  # their first place and cell

    def read_column(self, table: Table, name: str, owners: Ints) -> Floats:
        """One column, in which row i belongs to node `owners[i]`. NaN is no reading."""
        cells = table.columns[name]
        values = self._read(table, cells, read_numbers(cells, table.decimal_comma), owners)
        self._add_counts(np.bincount(owners[np.isfinite(values)], minlength=owners.max() + 1))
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
        self._add_counts(np.count_nonzero(np.isfinite(values), axis=1))
        return values.T

    def numeric(self, chosen: Bools, account: Account) -> Bools:
        """Which `chosen` nodes hold numbers or are on/off. The first fault in those is refused."""
        self._add_counts(np.zeros(len(chosen), np.int64))
        numbers = self._counts.copy()
        for node, odd in self._odd.items():
            numbers[node] -= odd[_TEXT]
        numeric = chosen & (numbers > 0)
        units: dict[int, str | None] = {}
        for node, odd in self._odd.items():
            own = Counter({kind: n for kind, n in odd.items() if kind not in (_TEXT, _INFINITE)})
            is_varied = own.total() == numbers[node] or len(self.words(node)) > 2
            if is_varied and odd[_TEXT] >= max(1, numbers[node]):
                numeric[node] = False  # words, of which some happen to look like numbers
            if chosen[node] and (numeric[node] or _INFINITE in odd):
                has_unit = own and own.total() >= numbers[node]
                units[node] = own.most_common()[0][0] if has_unit else None
        for (node, kind), first in self._firsts.items():
            if units.get(node, kind) != kind:
                raise _refusal(*first, kind, units[node])
        if named := sorted({*filter(None, units.values())}):
            account.facts["units"] = name_some(named)
        return numeric | self._switches(chosen & (numbers[: len(chosen)] == 0), account)

    def words(self, node: int) -> list[str]:
        """The first few of a node's words."""
        return [*self._words.get(node, ())]

    def _switches(self, worded: Bools, account: Account) -> Bools:
        """The nodes with two words, or with one that is known to be a switch's."""
        for node in self._with_none & self._words.keys():  # as in none, mild and severe
            if len(self._words[node].keys() - SWITCH_WORDS) == 2:
                self._words[node]["none"] = 2
        pairs = {
            (*words,): sorted(words, key=lambda word: (SWITCH_WORDS.get(word, 0.5), word))
            for node, words in self._words.items()
            if len(words) == 2 and worded[node]
        }
        states = {word: on for pair in pairs.values() for on, word in enumerate(pair)}
        states |= SWITCH_WORDS
        found, self.inverted = np.zeros((2, len(worded)), bool)
        for node, words in self._words.items():
            first, pair = next(iter(words)), pairs.get((*words,))
            found[node] = worded[node] and bool(pair or (len(words) == 1 and first in states))
            self.inverted[node] = found[node] and (first == pair[1] if pair else states[first])
        if chosen := {f"{on} (not {off})" for off, on in pairs.values() if on not in SWITCH_WORDS}:
            account.facts["taken_as_on"] = name_some(sorted(chosen), MOST_NAMES)
        return found

    def _add_counts(self, counts: Ints) -> None:
        self._counts = np.pad(self._counts, (0, max(0, len(counts) - len(self._counts))))
        self._counts[: len(counts)] += counts

    def _read(self, table: Table, column: Any, numbers: Numbers, owners: Ints) -> Floats:
        def note(rows: Ints, kind: str) -> None:
            """`rows` count through stacked columns, each of the table's height."""
            _, firsts, counts = np.unique(owners[rows], return_index=True, return_counts=True)
            for row, count in sorted(zip(rows[firsts].tolist(), counts.tolist(), strict=True)):
                node, place = int(owners[row]), table.place(row % table.height)
                self._odd[node][kind] += count
                self._firsts.setdefault((node, kind), (place, str(column[row].as_py())[:40]))

        values, unreadable = numbers
        declared = self._options.is_missing(values) if self._options.missing else None
        if unreadable.any():
            rows, cells = np.flatnonzero(unreadable), column.filter(from_mask(unreadable))
            if not is_text(cells.type):  # such as dates, which are no words either
                note(rows, _TEXT)
                return np.where(unreadable, 0, values)
            absent = np.isnan(values) & ~unreadable
            nones = pc.match_like(
                as_text(column.filter(from_mask(absent))), "none", ignore_case=True
            )
            self._with_none.update(np.unique(owners[absent][to_mask(nones)]).tolist())
            texts, codes = dictionary_of(pc.utf8_trim_whitespace(as_text(cells)))
            if declared is not None:
                words = self._options.missing_words
                declared[rows] = np.array([text.lower() in words for text in texts])[codes]
                rows, codes = rows[~declared[rows]], codes[~declared[rows]]
            quantities, units, kinds = read_quantities(from_names(texts), table.decimal_comma)
            values[rows], kinds = quantities[codes], kinds[codes]
            for kind in np.unique(kinds):
                note(rows[kinds == kind], units[kind] if kind >= 0 else _TEXT)
            rows, codes = rows[kinds < 0], codes[kinds < 0]
            values[rows] = self._numbered(owners[rows], texts, codes)
        if (endless := np.isinf(values) & (True if declared is None else ~declared)).any():
            note(np.flatnonzero(endless), _INFINITE)
            values = np.where(endless, np.nan, values)
        return values if declared is None else np.where(declared, self._unknown, values)

    def _numbered(self, owners: Ints, texts: list[str], codes: Ints) -> Ints:
        """Each word's number among those of its node."""
        if not len(codes):
            return codes
        pairs, places = in_order_of_rows(owners.astype(np.int64) * len(texts) + codes)
        numbers = []
        for node, code in zip(*(part.tolist() for part in divmod(pairs, len(texts))), strict=True):
            own = self._words[node]
            is_full = len(own) == _MOST_WORDS
            numbers.append(0 if is_full else own.setdefault(texts[code].lower(), len(own)))
        return np.array(numbers)[places]


def infinite(place: str) -> InputError:
    return InputError(
        f'{place} has an infinite value. Mend it, or give `missing="inf"` if it means no reading.'
    )


def _refusal(place: str, cell: str, kind: str, usual: str | None) -> InputError:
    if kind == _INFINITE:
        return infinite(place)
    if kind == _TEXT:
        return InputError(
            f"{place}: {cell!r} is not a number. Mend it, or give it as `missing` if it "
            "means no reading."
        )
    others = f"are in {usual}" if usual else "have none"
    return InputError(
        f"{place}: {cell!r} has the unit {kind}, and other readings of its node "
        f"{others}. Save the numbers in one unit, or with none."
    )
