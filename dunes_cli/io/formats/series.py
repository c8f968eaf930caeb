"""What monitoring systems share: a series of readings is known by its whole set of labels."""

from collections.abc import Iterable
from dataclasses import replace

import pyarrow as pa

from dunes_cli.core.errors import InputError, name_some
from dunes_cli.io.data.account import Account
from dunes_cli.io.data.json_records import Record, tabulated
from dunes_cli.io.data.labels import JOINT
from dunes_cli.io.data.loading import arrow_table
from dunes_cli.io.data.table import Roles, Table
from dunes_cli.io.source import empty
from dunes_cli.io.tables.column_names import RUN_NAMES, matching
from dunes_cli.io.tables.text import Text


def from_records(
    records: Iterable[Record], text: Text, state: str, times: list[str], account: Account
) -> Table:
    table = arrow_table(tabulated(records, len(text.data)), None)
    return as_series(table, state, [name for name in times if name in table.columns], account)


def as_series(table: Table, state: str, times: list[str], account: Account) -> Table:
    """Every other column is a label. The first few that tell the series apart name the nodes."""
    if not table.height:
        raise empty("readings")
    keys = [name for name in table.columns if name not in (state, *times)]
    runs = [key for key in keys if key == account.options.run_column or matching([key], RUN_NAMES)]
    labels = [key for key in keys if key not in (*runs, *account.options.drop)] or keys
    series = pa.table(table.columns).group_by(labels).aggregate([]).to_pylist()

    def tell_apart(chosen: list[str]) -> bool:
        names = {JOINT.join(filter(None, (each[key] for key in chosen))) for each in series}
        return len(names - {""}) == len(series)

    for key in reversed(labels):
        if tell_apart(fewer := [other for other in labels if other != key]):
            labels = fewer
    if not tell_apart(labels):
        raise InputError(f"Its labels ({name_some(keys)}) give no name to each series. Add one.")
    account.leave_out([key for key in keys if key not in (*labels, *runs)], "not used")
    return replace(table, roles=Roles(labels, state, times, runs, []))
