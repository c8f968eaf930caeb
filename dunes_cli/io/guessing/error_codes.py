"""Finding the values, such as -999, that a logger writes when it has no reading.

Such a code recurs exactly, and is isolated: the gap between it and the node's other readings is
wider than all their range. The tail of a skewed, rounded or discrete node is not isolated, and a
spike or a far start does not recur.

A node and a value travel together as one complex number, which NumPy sorts by node and then by
value.
"""

from typing import Any, NamedTuple

import numpy as np

from dunes_cli.core.arrays import Bools, Floats, Ints
from dunes_cli.core.data.excerpts import positioned, run_numbers, scattered_updates
from dunes_cli.core.data.trajectory import Trajectory, chunks, runs_of
from dunes_cli.core.errors import name_some
from dunes_cli.io.data.account import Account
from dunes_cli.io.data.options import NONE

_PROBED_READINGS = 50_000
_PROBED_READINGS_PER_NODE = 50
_FEWEST_LEVELS = 5  # with fewer, a node is a switch, and each of its levels is meant
_FAR = 12  # median absolute deviations, which is 8σ for a Gaussian
_SUSPECT = 8  # less, since a few rows give only a rough deviation
_FEWEST_RECURRENCES = 3
_FEWEST_SWEEPS_SPANNED = 10  # a spike that is logged again and again lasts for less
_ISOLATED_SHARE = 0.8  # of a value's far readings, in all nodes together
# A value that no one node repeats may be the largest of several heavy tails by chance.
_GAP_WITHOUT_REPEATS = 5
_MOST_CODES_ON_ONE_SIDE = 3


class Codes(NamedTuple):
    """The `pairs` of a node and a value that stand for no reading."""

    pairs: Any

    def blanked(self, labels: Ints, values: Floats) -> Floats:
        """The values with NaN for each code. The labels are broadcast against them."""
        found = np.isin(values, self.pairs.imag)
        owners = np.broadcast_to(labels, values.shape)[found]
        found[found] = np.isin(owners + 1j * values[found], self.pairs)
        return np.where(found, np.nan, values)


class _FarReadings(NamedTuple):
    """For each distinct pair: how often it was read, and at which first and last position."""

    pairs: Any
    counts: Ints
    first: Ints
    last: Ints


def find_codes(log: Trajectory, account: Account) -> Codes | None:
    """The codes among finite readings, which are named in a warning."""
    if NONE in account.options.missing_words or log.steps < _FEWEST_SWEEPS_SPANNED * len(log.nodes):
        return None
    with np.errstate(over="ignore", invalid="ignore"):
        centres, reaches = _ordinary_ranges(log)
        far = _far_readings(log, centres, reaches)
        recurring = _recurring(far, len(log.nodes))
        if not recurring.any():
            return None
        coded = _isolated(log, far, recurring, centres, reaches)
    if not coded.any():
        return None
    pairs = far.pairs[coded]
    values = name_some([f"{value:.10g}" for value in np.unique(pairs.imag)])
    nodes = name_some([log.nodes[int(node)] for node in np.unique(pairs.real)])
    account.facts["missing_codes"] = values
    account.warn(
        "missing_code",
        f"Taken for a missing reading, since it recurs far from all other values: {values}, in "
        f'{nodes}. Give it as `missing` to confirm that, or give `missing="none"` if it is real.',
    )
    return Codes(pairs)


def suspect_columns(values: Floats) -> Ints:
    """A quick look at a wide table: the columns with a far value, or with repeats or gaps."""
    probe = np.sort(values[:: max(1, len(values) // _PROBED_READINGS_PER_NODE)], axis=0)
    low, centres, high = (probe[len(probe) * quarter // 4] for quarter in (1, 2, 3))
    with np.errstate(over="ignore", invalid="ignore"):
        furthest = np.maximum(values.max(axis=0) - centres, centres - values.min(axis=0))
        is_plain = furthest < _SUSPECT * (high - low) / 2
    return np.flatnonzero(~is_plain | (probe[1:] == probe[:-1]).any(axis=0))


def _ordinary_ranges(log: Trajectory) -> tuple[Floats, Floats]:
    """Each node's centre and reach. A value counts once, so even a frequent code moves neither."""
    count = len(log.nodes)
    probe = scattered_updates(log, max(_PROBED_READINGS, _PROBED_READINGS_PER_NODE * count))
    pairs = np.sort((probe.labels + 1j * probe.values)[~np.isnan(probe.values)])
    if not len(pairs):
        return np.zeros(count), np.full(count, np.inf)
    levels = pairs[np.r_[True, pairs[1:] != pairs[:-1]]]  # np.unique would hash them, slowly
    owners = levels.real.astype(np.int64)
    sizes = np.bincount(owners, minlength=count)
    middles = np.minimum(np.cumsum(sizes) - sizes + sizes // 2, len(levels) - 1)
    centres = levels.imag[middles]
    deviations = np.abs(levels.imag - centres[owners])
    spreads = deviations[np.lexsort((deviations, owners))][middles]
    return centres, np.where(sizes >= _FEWEST_LEVELS, _FAR * spreads, np.inf)


def _far_readings(log: Trajectory, centres: Floats, reaches: Floats) -> _FarReadings:
    """Readings that open a run are not counted, since every run may have the same far start."""
    starts, parts = runs_of(log).starts, []
    for offset, (labels, values) in positioned(log):
        rows = np.flatnonzero(np.abs(values - centres[labels]) > reaches[labels])
        places = offset + rows
        later = places - starts[run_numbers(starts, offset, len(labels))[rows]] >= len(log.nodes)
        pairs = labels[rows] + 1j * values[rows]
        first, last = np.where(later, places, log.steps), np.where(later, places, 0)
        parts.append(_merged(pairs, later, first, last)[0])
    return _merged(*map(np.concatenate, zip(*parts, strict=True)))[0]


def _merged(keys: Any, counts: Any, first: Ints, last: Ints) -> tuple[_FarReadings, Ints]:
    """One entry for each distinct key, and the entry of each key that was given."""
    distinct, entries = np.unique(keys, return_inverse=True)
    totals = np.bincount(entries, counts, len(distinct)).astype(np.int64)
    earliest, latest = np.full(len(distinct), first.max(initial=0)), np.zeros_like(totals)
    np.minimum.at(earliest, entries, first)
    np.maximum.at(latest, entries, last)
    return _FarReadings(distinct, totals, earliest, latest), entries


def _recurring(far: _FarReadings, node_count: int) -> Bools:
    """A rare code may be seen only once per node, so the nodes are counted together."""
    values, entries = _merged(far.pairs.imag, *far[1:])
    spread_out = values.last - values.first >= _FEWEST_SWEEPS_SPANNED * node_count
    return np.asarray((spread_out & (values.counts >= _FEWEST_RECURRENCES))[entries])


def _isolated(
    log: Trajectory, far: _FarReadings, recurring: Bools, centres: Floats, reaches: Floats
) -> Bools:
    lowest, highest, ordinary = centres.copy(), centres.copy(), np.zeros(len(centres), np.int64)
    for labels, values in chunks(log):
        near = np.abs(values - centres[labels]) <= reaches[labels]
        np.minimum.at(lowest, labels[near], values[near])
        np.maximum.at(highest, labels[near], values[near])
        ordinary += np.bincount(labels[near], minlength=len(centres))
    coded = np.zeros(len(recurring), bool)
    for _ in range(_MOST_CODES_ON_ONE_SIDE):  # -998 hides the gap of -999 until it is gone
        left = np.flatnonzero(~coded)
        pairs, counts = far.pairs[left], far.counts[left]
        owners = pairs.real.astype(np.int64)
        gaps = _relative_gaps(owners, pairs.imag, lowest[owners], highest[owners])
        entries = np.unique(pairs.imag, return_inverse=True)[1]
        repeated = np.bincount(entries, counts >= _FEWEST_RECURRENCES) > 0
        alone = gaps > np.where(repeated[entries], 1, _GAP_WITHOUT_REPEATS)
        totals, apart, others = (
            np.bincount(entries, weights) for weights in (counts, counts * alone, ordinary[owners])
        )
        is_idle = (pairs.imag == 0) & (totals > others)[entries]  # a machine that is mostly off
        coded[left] = recurring[left] & (apart >= _ISOLATED_SHARE * totals)[entries] & ~is_idle
    return coded


def _relative_gaps(owners: Ints, values: Floats, lowest: Floats, highest: Floats) -> Floats:
    """From each far value to the next one inward, over the range of all that lie inward of it."""
    shared = np.diff(owners) == 0
    below = np.maximum(highest, np.r_[-np.inf, np.where(shared, values[:-1], -np.inf)])
    above = np.minimum(lowest, np.r_[np.where(shared, values[1:], np.inf), np.inf])
    upward, downward = (values - below) / (below - lowest), (above - values) / (highest - above)
    return np.where(values > highest, upward, downward)
