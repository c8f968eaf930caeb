"""Columns that name things: the node of each row, or its run."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from dunes_cli.core.arrays import Ints
from dunes_cli.core.columns import number_column
from dunes_cli.core.errors import InputError
from dunes_cli.io.data.table import Table
from dunes_cli.io.names import as_seen
from dunes_cli.io.tables.arrow import dictionary_of, is_text
from dunes_cli.io.tables.formula_guard import unguard

JOINT = "/"  # between the parts of a name that several columns give
_POINTED = re.compile(r"-?(0|[1-9][0-9]{0,14})\.[0-9]+(e[+-]?[0-9]{1,2})?", re.IGNORECASE)


class Labels:
    """Numbers the labels in order of their first row, block by block if need be.

    Spellings that look the same are one label. `what` is the thing that they name.
    """

    def __init__(self, columns: Sequence[str], what: str) -> None:
        self._columns, self._what = columns, what
        self._codes: dict[str, int] = {}
        self._spellings: list[str] = []
        self._from_text = False

    def read(self, table: Table) -> Ints:
        """Each row's number."""
        self._from_text = table.from_text
        names, codes = read_labels(table, self._columns)
        if codes.min() < 0:
            raise InputError(
                f"{table.place(int(codes.argmin()))} names no {self._what} in column "
                f"{self._columns[0]!r}. Fill it in, or remove the row."
            )
        return np.array([self._code(name) for name in names], np.int32)[codes]

    @property
    def names(self) -> list[str]:
        """In a text file, labels that are all like 3.0 are whole numbers."""
        if self._from_text and all(map(_is_pointed, self._spellings)):
            return [str(int(float(name))) for name in self._spellings]
        return self._spellings

    def _code(self, name: str) -> int:
        key = repr(float(name) + 0) if _is_pointed(name) else as_seen(name).strip()
        if key not in self._codes:
            self._codes[key] = len(self._spellings)
            self._spellings.append(name)
        return self._codes[key]


def read_labels(table: Table, columns: Sequence[str]) -> tuple[list[str], Ints]:
    """The distinct labels as text, and each row's index among them: -1 if it has none."""
    names, codes = _one_column(table, columns[0])
    for column in columns[1:]:
        more, further = _one_column(table, column)
        lefts, rights = ["", *names], ["", *more]
        pairs, codes = in_order_of_rows((codes + 1).astype(np.int64) * len(rights) + further + 1)
        halves = zip(*np.divmod(pairs, len(rights)), strict=True)
        names = [JOINT.join(filter(None, (lefts[left], rights[right]))) for left, right in halves]
        names, codes = _distinct(names, codes)
    return names, codes


def in_order_of_rows(keys: Ints) -> tuple[Ints, Ints]:
    """The distinct keys in order of their first row, and each row's index among them."""
    distinct, codes = dictionary_of(number_column(keys))
    return np.array(distinct), codes


def _one_column(table: Table, name: str) -> tuple[list[str], Ints]:
    column = table.columns[name]
    if pa.types.is_null(column.type):
        return [], np.full(len(column), -1)
    if pa.types.is_temporal(column.type):
        column = column.cast(pa.string())
    values, codes = dictionary_of(column)
    texts = [_spelled(value).strip() for value in values]
    if table.from_text and is_text(column.type):
        texts = [unguard(text) for text in texts]
    return _distinct(texts, codes)


def _distinct(texts: list[str], codes: Ints) -> tuple[list[str], Ints]:
    index = {text: code for code, text in enumerate(dict.fromkeys(filter(None, texts)))}
    return list(index), np.array([*(index.get(text, -1) for text in texts), -1], np.int32)[codes]


def _spelled(label: Any) -> str:
    if isinstance(label, float):  # pandas turns a column of integers with a null into floats
        return "" if np.isnan(label) else str(int(label)) if label.is_integer() else str(label)
    return label.hex() if isinstance(label, bytes) else str(label)


def _is_pointed(name: str) -> bool:
    return _POINTED.fullmatch(name) is not None and float(name).is_integer()
