"""Several sources as the runs of one network, matched by node name."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from dunes_cli.core.data.excerpts import selected
from dunes_cli.core.data.samples import Samples
from dunes_cli.core.data.trajectory import Trajectory, pooled
from dunes_cli.core.data.workers import Data
from dunes_cli.core.errors import InputError, name_some
from dunes_cli.core.progress import Progress
from dunes_cli.io.data.account import NOT_CHOSEN, Account, Reading
from dunes_cli.io.data.options import ReadingOptions, matches
from dunes_cli.io.data.reading import read_source
from dunes_cli.io.names import as_seen


def listed(sources: Any) -> list[Any]:
    return list(sources) if isinstance(sources, list | tuple) else [sources]


def read_sources(given: Any, options: ReadingOptions, progress: Progress) -> Reading:
    """One source or a list of them, with the nodes that `only` and `drop` leave."""
    sources = listed(given)
    if not sources:
        raise InputError("The list of data is empty. Give a path, an array or a DataFrame.")
    names = [
        os.fspath(source) if isinstance(source, str | os.PathLike) else f"item {number}"
        for number, source in enumerate(sources)
    ]
    _refuse_repeats(sources, names)
    parts = [_chosen(read_source(source, options, progress), options) for source in sources]
    data, account = parts[0]
    if len(parts) > 1:
        data = _joined([part.data for part in parts], names)
        account = Account.of_several([part.account for part in parts], names)
    _refuse_idle_patterns([*data.nodes, *account.left_out], options)
    return Reading(data, account)


def _refuse_repeats(sources: Sequence[Any], names: list[str]) -> None:
    """The same run twice would pass for twice the evidence."""
    seen = set()
    for source, name in zip(sources, names, strict=True):
        key = os.path.realpath(source) if isinstance(source, str | os.PathLike) else id(source)
        if key in seen:
            raise InputError(f"{name} is given twice. Name each run once.")
        seen.add(key)


def _chosen(reading: Reading, options: ReadingOptions) -> Reading:
    data, account = reading
    if not (options.only or options.drop):
        return reading
    chosen = options.chooses(data.nodes)
    account.leave_out([data.nodes[node] for node in np.flatnonzero(~chosen)], NOT_CHOSEN)
    return Reading(selected(data, np.flatnonzero(chosen)), account)


def _refuse_idle_patterns(names: Sequence[object], options: ReadingOptions) -> None:
    for option in ("only", "drop"):
        for pattern in getattr(options, option):
            if not matches([pattern], names).any():
                raise InputError(
                    f"`{option}` is given {pattern!r}, which fits none of {name_some(names, 12)}. "
                    "Mend it. For several patterns, repeat the option."
                )


def _joined(parts: list[Data], names: list[str]) -> Data:
    first, aligned = parts[0], []
    wanted = [as_seen(node) for node in first.nodes]
    for part, name in zip(parts, names, strict=True):
        if isinstance(part, Samples) != isinstance(first, Samples):
            table, log = (name, names[0]) if isinstance(part, Samples) else (names[0], name)
            raise InputError(
                f"{table} holds a whole state in each row, and {log} single updates. "
                "They cannot be pooled, so give them one at a time."
            )
        positions = {as_seen(node): position for position, node in enumerate(part.nodes)}
        lacks = {
            name: [node for node in wanted if node not in positions],
            names[0]: sorted(positions.keys() - set(wanted)),
        }
        if faults := [f"{who} lacks {name_some(odd)}" for who, odd in lacks.items() if odd]:
            raise InputError(
                f"The nodes of {names[0]} and {name} differ: {', and '.join(faults)}. Runs of one "
                "network have the same nodes. Leave the others out with `drop`."
            )
        aligned.append(selected(part, np.array([positions[node] for node in wanted])))
    tables = [part for part in aligned if isinstance(part, Samples)]
    if not tables:
        return pooled([part for part in aligned if isinstance(part, Trajectory)])
    offsets = np.cumsum([0, *(len(table.values) for table in tables)])
    starts = [table.starts + offset for table, offset in zip(tables, offsets, strict=False)]
    values = np.concatenate([table.values for table in tables])
    return Samples(values, first.nodes, np.concatenate(starts))
