"""The values in a table of states that differ from those in the row before."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from dunes_cli.core.arrays import Bools, Floats, Ints

_COPY_CORRELATION = 0.9999


class Changes(NamedTuple):
    """Every new value, row by row. It is `first` if its column had no value before in its run."""

    rows: Ints
    columns: Ints
    values: Floats
    first: Bools

    def where(self, kept: Bools) -> "Changes":
        return Changes._make(part[kept] for part in self)


def find_changes(blocks: Iterable[Floats], opens: Bools) -> tuple[Changes, Ints]:
    """The changes, and how many readings each column lacks. `opens` marks each run's first row."""
    found, gaps, done = [], [], 0
    latest = None
    for block in blocks:
        missing, fresh = np.isnan(block), opens[done : done + len(block)]
        held = np.vstack([np.full(block.shape[1], np.nan) if latest is None else latest, block])
        if missing.any():
            carried = np.isnan(held) & ~np.r_[False, fresh][:, np.newaxis]
            sources = np.where(carried, 0, np.arange(len(held))[:, np.newaxis])
            held = np.take_along_axis(held, np.maximum.accumulate(sources), axis=0)
        latest, before = held[-1], held[:-1]
        before[fresh] = np.nan
        rows, columns = np.nonzero((block != before) & ~missing)
        found.append((rows + done, columns, block[rows, columns], np.isnan(before[rows, columns])))
        gaps.append(missing.sum(axis=0))
        done += len(block)
    return Changes(*map(np.concatenate, zip(*found, strict=True))), np.sum(gaps, axis=0)


def count_crowded_rows(moves: Changes, count: int) -> int:
    """The rows in which more than one node moved, where a copy of a node is not another."""
    if not (np.bincount(moves.rows) > 1).any():
        return 0
    return int(np.sum(np.bincount(moves.rows[~_copies(moves, count)[moves.columns]]) > 1))


def _copies(moves: Changes, count: int) -> Bools:
    """Columns that move in the same rows as an earlier one, and in proportion to it."""
    by_column = np.argsort(moves.columns, kind="stable")
    bounds = np.cumsum(np.bincount(moves.columns, minlength=count))[:-1]
    originals: dict[bytes, Floats] = {}
    copies = np.zeros(count, bool)
    for column, own in enumerate(np.split(by_column, bounds)):
        if len(own) < 4:
            continue
        with np.errstate(all="ignore"):
            steps = np.diff(moves.values[own])
            steps /= np.abs(steps).max()
            steps /= np.linalg.norm(steps)
        original = originals.setdefault(moves.rows[own].tobytes(), steps)
        copies[column] = original is not steps and abs(original @ steps) > _COPY_CORRELATION
    return copies
