"""One pass that learns what each node did, before anything is fitted."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from dunes_cli.core.arrays import Bools, Floats, Ints
from dunes_cli.core.compiled import kernel
from dunes_cli.core.data.trajectory import Chunk
from dunes_cli.core.data.workers import Workers

RECENT = 64
# A step this many times a node's recent steps is no fluctuation: the chain was far from home.
_LEAP = 20.0

# The columns of the tally, which has a row a node.
_VALUE, _UPDATES, _CHANGES, _TRAVEL, _LONGEST, _MAGNITUDE, _LAST_STEP, _WIDE = range(8)


class Scan(StrEnum):
    """How the next node is chosen."""

    RANDOM = "random"
    UNEVEN = "uneven"
    FIXED = "fixed"


@dataclass(frozen=True)
class Census:
    """Facts about each of the p nodes. A step is the size of a change of value."""

    initial: Floats
    final: Floats
    updates: Ints
    changes: Ints  # the updates that gave a different value
    recent_steps: Floats  # p×RECENT: the latest signed steps, the newest first, padded with zeros
    typical_step: Floats  # the mean step, away from any leaps; 1 for a constant node
    leaps: Bools
    resolution: Floats  # the spacing of the stored floats at the node's largest value
    scan: Scan


def take_census(workers: Workers, initial: Floats) -> Census:
    return workers.replay("Counting", _census_of, [initial])[0]


def _census_of(log: Iterable[Chunk], initial: Floats) -> Census:
    tally = np.zeros((len(initial), 8))
    tally[:, _VALUE], tally[:, _MAGNITUDE] = initial, np.abs(initial)
    ring = np.zeros((len(initial), RECENT))
    gaps = np.array([np.inf, 0.0])
    done = 0
    for labels, values in log:
        _count(labels, values, done, tally, ring, gaps)
        done += len(labels)

    updates, changes = tally[:, _UPDATES].astype(np.int64), tally[:, _CHANGES].astype(np.int64)
    newest_first = (changes[:, None] - 1 - np.arange(RECENT)) % RECENT
    recent = np.take_along_axis(ring, newest_first, axis=1)
    # Of a short history take the later half, since leaps come early.
    counted = np.clip(changes // 2, 1, RECENT)
    recent_step = (np.abs(recent) * (np.arange(RECENT) < counted[:, None])).sum(axis=1) / counted
    leaps = tally[:, _LONGEST] > _LEAP * recent_step
    step = np.where(leaps, recent_step, tally[:, _TRAVEL] / np.maximum(changes, 1))
    epsilon = np.finfo(np.float64 if tally[:, _WIDE].any() else np.float32).eps
    return Census(
        initial=initial,
        final=tally[:, _VALUE].copy(),
        updates=updates,
        changes=changes,
        recent_steps=recent,
        typical_step=np.where(changes > 0, step, 1.0),
        leaps=leaps,
        resolution=float(epsilon) * tally[:, _MAGNITUDE],
        scan=_kind_of_scan(updates, gaps),
    )


def _kind_of_scan(updates: Ints, gaps: Floats) -> Scan:
    """Fixed if every node waits equally long. Uneven if the counts fail Pearson's χ² test."""
    counts = updates[updates > 0]
    if len(counts) < 2:
        return Scan.UNEVEN
    if gaps[0] == gaps[1]:
        return Scan.FIXED
    freedom = len(updates) - 1
    pearson = ((updates - updates.mean()) ** 2).sum() / updates.mean()
    return Scan.UNEVEN if pearson > freedom + 6 * np.sqrt(2 * freedom) + 10 else Scan.RANDOM


@kernel
def _count(
    labels: Ints, values: Floats, done: int, tally: Floats, ring: Floats, gaps: Floats
) -> None:
    """Add a chunk to the tally. `gaps` holds the least and the most that any node has waited."""
    least, most = gaps[0], gaps[1]
    for t in range(len(labels)):
        node, value = labels[t], values[t]
        if tally[node, _UPDATES] > 0:
            gap = done + t - tally[node, _LAST_STEP]
            least, most = min(least, gap), max(most, gap)
        tally[node, _LAST_STEP] = done + t
        tally[node, _UPDATES] += 1
        step = value - tally[node, _VALUE]
        if step != 0:
            ring[node, int(tally[node, _CHANGES]) & (RECENT - 1)] = step
            tally[node, _VALUE] = value
            tally[node, _CHANGES] += 1
            tally[node, _TRAVEL] += abs(step)
            tally[node, _LONGEST] = max(tally[node, _LONGEST], abs(step))
            tally[node, _MAGNITUDE] = max(tally[node, _MAGNITUDE], abs(value))
            tally[node, _WIDE] += np.float32(value) != value
    gaps[0], gaps[1] = least, most
