"""Which column names the node, which holds the value, and which orders the rows."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from dunes_cli.core.errors import InputError, name_some
from dunes_cli.io.arrow import is_text
from dunes_cli.io.numbers import is_number, read_numbers
from dunes_cli.io.trajectories.notes import Options
from dunes_cli.io.trajectories.table import Table

LABEL_NAMES = (
    *("label", "node", "node_id", "node_name", "entity_id", "entity", "symbol", "ticker", "name"),
    *("sensor", "sensor_id", "variable", "parameter", "signal", "channel", "site", "updated"),
)
STATE_NAMES = ("state", "value", "price", "new_value", "reading", "measurement", "val")
# In order of trust, for a table that has several.
TIME_NAMES = (
    *("step", "timestamp", "time_stamp", "datetime", "date_time", "time", "last_changed"),
    *("last_updated", "date", "iteration", "iter", "sweep", "draw", "ts"),
)
_ADDED_INDEX = re.compile(r"|Unnamed: \d+|__index_level_\d+__|level_0|\.\.\.1|rownames?")
_COUNTER_NAMES = ("index", "row", "id")
_PROBE_ROWS = 1000


class Roles(NamedTuple):
    """An event log has a `state` column. A state table has `others` instead, or vectors."""

    label: str | None
    state: str | None
    times: list[str]  # the most significant first: a date may come with a time of day
    others: list[str]


def plain_name(name: str) -> str:
    """A column's name without case, punctuation or a unit: "Time (s)" is "time"."""
    bare = re.sub(r"\s*\([^)]*\)$|\s+\[[^]]*\]$", "", name.strip())
    return (
        re.sub(r"[\W_]+", "_", re.sub(r"(?<=[a-z])(?=[A-Z][a-zD])", "_", bare)).strip("_").lower()
    )


def assign_roles(table: Table, options: Options) -> Roles:
    label = _named(table, options.label_column, "--label-column")
    time = _named(table, options.time_column, "--time-column")
    state = None if table.vectors else _named(table, options.state_column, "--state-column")
    given = [name for name in (label, state, time) if name is not None]
    if len(set(given)) < len(given):
        raise InputError("One column is given two roles. Name a different one for each flag.")
    free = [name for name in table.columns if name not in given]
    clocks = _time_columns(table, free)
    times = [time] if time is not None else _finest(clocks)
    free = [name for name in free if name not in clocks and not _is_index(table, name, free)]
    if options.sweeps:
        return Roles(label, state, times, free)
    if label is None:
        label = _label_column(table, free)
    free = [name for name in free if name != label]
    if state is None and label is not None and not table.vectors:
        state = _value_column(table, label, free)
    if state is not None and label is None:
        raise unrecognised(table)
    return Roles(label, state, times, [name for name in free if name != state])


def unrecognised(table: Table) -> InputError:
    found = f"Its columns are {name_some(list(table.columns), 12)}."
    if not table.has_header:
        found = "It has no header, so its columns go by their position, from 0."
    return InputError(
        "It is not clear which column names the node and which holds its value. "
        f"{found} Give --label-column and --state-column, and --time-column if there is one."
    )


def _named(table: Table, name: str | None, flag: str) -> str | None:
    if name is None or name in table.columns:
        return name
    alike = [column for column in table.columns if column.casefold() == name.strip().casefold()]
    if len(alike) != 1:
        raise InputError(
            f"There is no column {name!r} for {flag}. "
            f"Choose among {name_some(list(table.columns), 12)}."
        )
    return alike[0]


def _matching(names: Sequence[str], usual: Sequence[str]) -> list[str]:
    plain = {name: plain_name(name) for name in names}
    return [name for word in usual for name in names if plain[name] in (word, f"{word}s")]


def _only(found: list[str], flag: str) -> str | None:
    if len(found) > 1:
        raise InputError(f"Both {found[0]!r} and {found[1]!r} could serve. Choose one with {flag}.")
    return found[0] if found else None


def _labels(table: Table, names: list[str], usual: Sequence[str]) -> list[str]:
    """Columns with a label's name. One of fractions is a node that is called `signal`, say."""
    columns = {name: table.columns[name] for name in _matching(names, usual)}
    return [name for name, cells in columns.items() if _is_words(cells) or _is_whole(cells)]


def _label_column(table: Table, free: list[str]) -> str | None:
    """A usual name, else `id`, which often only numbers rows, else the text in two columns."""
    usual = _labels(table, free, LABEL_NAMES) or _labels(table, free, ("id",))
    if usual or len(free) != 2:
        return _only(usual, "--label-column")
    texts = [name for name in free if _is_words(table.columns[name])]
    return texts[0] if len(texts) == 1 else None


def _value_column(table: Table, label: str, free: list[str]) -> str | None:
    """None for a state table, even one in which a node happens to be called `price`."""
    if len(free) == 1:
        return free[0]
    labels = {str(cell) for cell in table.columns[label].slice(1, _PROBE_ROWS).to_pylist()}
    if labels and labels - {"", "None"} <= set(free):
        return None
    state = _only(_matching(free, STATE_NAMES), "--state-column")
    if state is None or len(labels) > len(free) + 1 or not all(map(is_number, labels)):
        return state
    values = _probe(table.columns[state])
    return None if np.sum(values[1:] == values[:-1]) > len(values) / 4 else state


def _time_columns(table: Table, free: list[str]) -> list[str]:
    """Columns with a time's name. `t` and an unnamed index may be other things, so are tested."""
    rising = [name for name in _matching(free, ("t",)) if _could_time(table, name, free)]
    dated = [name for name in free[:1] + free[-1:] if _is_dated_index(table, name)]
    return _matching(free, TIME_NAMES) + rising + dated


def _finest(clocks: list[str]) -> list[str]:
    dates = _matching(clocks, ("date",))
    if dates and clocks[0] != dates[0] and plain_name(clocks[0]) == "time":
        return [dates[0], clocks[0]]
    return clocks[:1]


def _could_time(table: Table, name: str, free: list[str]) -> bool:
    """Beside a label and a value, `t` is the time. Elsewhere it is a node if it zigzags."""
    labels = _labels(table, free, (*LABEL_NAMES, "id"))
    if labels and _value_column(table, labels[0], [key for key in free if key != labels[0]]):
        return True
    steps = np.diff(_probe(table.columns[name]))
    return bool(min(np.sum(steps > 0), np.sum(steps < 0)) <= np.sum(steps != 0) / 10)


def _is_dated_index(table: Table, name: str) -> bool:
    column = table.columns[name]
    if not _ADDED_INDEX.fullmatch(name) and name != "index":
        return False
    spelled = is_text(column.type) and re.match(r"\d+[-/:]\d+[-/:]\d", str(column[0].as_py()))
    return bool(spelled or pa.types.is_temporal(column.type))


def _is_index(table: Table, name: str, free: list[str]) -> bool:
    """Row numbers: under a name that pandas or R gives them, or counting up in the first column."""
    if _ADDED_INDEX.fullmatch(name):
        return True
    called_counter = name.lower() in _COUNTER_NAMES and len(free) > 2
    if not called_counter and (name != free[0] or _matching([name], LABEL_NAMES + STATE_NAMES)):
        return False
    numbers = _probe(table.columns[name])
    if len(numbers) < 3 or not (numbers % 1 == 0).all():
        return False
    distinct = len(np.unique(numbers)) == len(numbers)
    if name.lower() == "id" and not _matching(free, LABEL_NAMES) and _matching(free, STATE_NAMES):
        return False  # the initial state of many nodes counts up too
    return bool(distinct if called_counter else (np.diff(numbers) == 1).all())


def _is_whole(column: Any) -> bool:
    return not (_probe(column) % 1 > 0).any()


def _is_words(column: Any) -> bool:
    return bool(read_numbers(column.slice(0, _PROBE_ROWS), True).unreadable.mean() > 0.5)


def _probe(column: Any) -> Any:
    values = read_numbers(column.slice(0, _PROBE_ROWS), True).values
    return np.where(np.isfinite(values), values, np.nan)
