"""The roles of a table's columns while they are being guessed."""

from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from dunes_cli.core.arrays import Ints
from dunes_cli.core.errors import InputError
from dunes_cli.io.assembly.ordering import TimeColumns, combined
from dunes_cli.io.data.account import Account
from dunes_cli.io.data.labels import in_order_of_rows, read_labels
from dunes_cli.io.data.table import Table, named_roles
from dunes_cli.io.guessing.columns import Column, columns_of, names_of


class Draft:
    """It starts from the roles that the user gives. The other columns are `free`."""

    def __init__(self, table: Table, account: Account) -> None:
        self.table, self.account, self.options = table, account, account.options
        self.given, self.free = named_roles(table, self.options), columns_of(table)
        by_name = {column.name: column for column in self.free}
        self.labels, self.times, self.runs, self.states = (
            self.take(by_name[name] for name in names if name is not None)
            for names in (self.given.labels, self.given.times, self.given.runs, [self.given.state])
        )

    @property
    def needs_times(self) -> bool:
        return not (self.times or self.options.keep_order)

    def take(self, columns: Iterable[Column]) -> list[Column]:
        taken = dict.fromkeys(columns)
        self.free = [column for column in self.free if column not in taken]
        return [*taken]

    def leave_out(self, columns: Iterable[Column], why: str) -> None:
        """All but those that order the rows."""
        self.account.leave_out(
            names_of([c for c in self.take(columns) if c not in self.times]), why
        )

    def groups(self, *columns: Column) -> Ints:
        """Each row's group by these columns, numbered from 0. Empty cells form a group."""
        if not columns:
            return np.zeros(self.table.height, np.int32)
        return in_order_of_rows(read_labels(self.table, names_of(columns))[1])[1]

    def count(self, *columns: Column) -> int:
        return int(self.groups(*columns).max()) + 1

    def in_time_order(self, rows: Ints) -> Ints:
        if self.times:
            with suppress(InputError):  # the reader of all the rows will name the right one
                parts = TimeColumns(self.table, names_of(self.times)).whole(self.table.take(rows))
                return rows[np.argsort(combined(parts), kind="stable")]
        return rows
