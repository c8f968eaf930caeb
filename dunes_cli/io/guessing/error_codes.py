"""Finding the values, such as -999, that a logger writes when it has no reading.

Such a code recurs exactly, and is isolated: the gap between it and the node's other readings is
wider than all their range. The tail of a skewed, rounded or discrete node is not isolated, and a
spike or a far start does not recur.
"""

from collections.abc import Callable

import numpy as np

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.data.excerpts import positioned, scattered_updates
from dunes_cli.core.data.trajectory import Chunk, Trajectory, runs_of
from dunes_cli.core.errors import name_some
from dunes_cli.io.data.account import Account
from dunes_cli.io.data.options import NONE

_PROBED_READINGS, _PROBED_READINGS_PER_NODE = 50_000, 50
_FAR_READINGS_PER_CHUNK, _MOST_CANDIDATES = 2000, 100
_FEWEST_LEVELS = 5  # with fewer, a node is a switch, and each of its levels is meant
_FAR = 12  # median absolute deviations, which is 8σ for a Gaussian
_SUSPECT = 8  # less, since a few rows give only a rough deviation
_FEWEST_RECURRENCES = 3
_FEWEST_SWEEPS_SPANNED = 10  # a spike that is logged again and again lasts for less
_ISOLATED_SHARE = 0.8  # of a value's far readings, in all nodes together
# A value that no one node repeats may be the largest of several heavy tails by chance.
_GAP_WITHOUT_REPEATS = 5


@np.errstate(over="ignore", invalid="ignore")
def find_codes(log: Trajectory, account: Account) -> Callable[[Ints, Floats], Floats] | None:
    """Name any codes in a warning, and give what turns them into NaN among labelled values."""
    width = len(log.nodes)
    if NONE in account.options.missing_words or log.steps < _FEWEST_SWEEPS_SPANNED * width:
        return None
    probe = scattered_updates(log, max(_PROBED_READINGS, _PROBED_READINGS_PER_NODE * width))
    centres, reaches = _ordinary_ranges(probe, width)
    places, far = _far_readings(log, centres, reaches)
    levels, counts = np.unique(far.values, return_counts=True)
    candidates = levels[np.argsort(-counts)[: np.sum(counts >= _FEWEST_RECURRENCES)]]
    is_near = np.abs(probe.values - centres[probe.labels]) <= reaches[probe.labels]
    near, coded = Chunk(probe.labels[is_near], probe.values[is_near]), np.zeros(len(places), bool)
    for value in sorted(candidates[:_MOST_CANDIDATES], key=abs):  # -998 hides the gap of -999
        own = far.values == value
        theirs = probe.values[np.isin(probe.labels, far.labels[own])]
        is_idle = value == 0 and np.mean(theirs == 0) > 0.5  # a machine that is mostly off
        if np.ptp(places[own]) >= _FEWEST_SWEEPS_SPANNED * width and not is_idle:
            left = Chunk(far.labels[~coded], far.values[~coded])
            coded[own] = _is_isolated(value, centres, near, left)
    if not coded.any():
        return None
    codes = np.unique(far.values[coded])
    account.facts["missing_codes"] = spelled = name_some([f"{code:.10g}" for code in codes])
    nodes = name_some([log.nodes[node] for node in np.unique(far.labels[coded])])
    account.warn(
        "missing_code",
        f"Taken for a missing reading, since it recurs far from all other values: {spelled}, in "
        f'{nodes}. Give it as `missing` to confirm that, or give `missing="none"` if it is real.',
    )
    low, high = centres - reaches, centres + reaches
    return lambda at, x: np.where(np.isin(x, codes) & ((x < low[at]) | (x > high[at])), np.nan, x)


@np.errstate(over="ignore", invalid="ignore")
def suspect_columns(values: Floats) -> Ints:
    """A quick look at a wide table: the columns with a far value, or with repeats or gaps."""
    probe = np.sort(values[:: max(1, len(values) // _PROBED_READINGS_PER_NODE)], axis=0)
    low, centres, high = (probe[len(probe) * quarter // 4] for quarter in (1, 2, 3))
    furthest = np.maximum(values.max(axis=0) - centres, centres - values.min(axis=0))
    is_plain = furthest < _SUSPECT * (high - low) / 2
    return np.flatnonzero(~is_plain | (probe[1:] == probe[:-1]).any(axis=0))


def _ordinary_ranges(probe: Chunk, width: int) -> tuple[Floats, Floats]:
    """Each node's centre and reach. A value counts once, so even a frequent code moves neither."""
    # As complex numbers, the pairs are sorted by node and then by value.
    pairs = np.sort((probe.labels + 1j * probe.values)[~np.isnan(probe.values)])
    if not len(pairs):
        return np.zeros(width), np.full(width, np.inf)
    levels = pairs[np.r_[True, pairs[1:] != pairs[:-1]]]  # np.unique would hash them, slowly
    owners = levels.real.astype(np.int64)
    sizes = np.bincount(owners, minlength=width)
    middles = np.minimum(np.cumsum(sizes) - sizes + sizes // 2, len(levels) - 1)
    centres = levels.imag[middles]
    deviations = np.abs(levels.imag - centres[owners])
    spreads = deviations[np.lexsort((deviations, owners))][middles]
    return centres, np.where(sizes >= _FEWEST_LEVELS, _FAR * spreads, np.inf)


def _far_readings(log: Trajectory, centres: Floats, reaches: Floats) -> tuple[Ints, Chunk]:
    """With their positions. Those that open a run do not count, since all may start far out."""
    starts, parts = runs_of(log).starts, []
    for offset, (labels, values) in positioned(log):
        rows = np.flatnonzero(np.abs(values - centres[labels]) > reaches[labels])
        opened = starts[starts.searchsorted(offset + rows, "right") - 1]
        rows = rows[offset + rows >= opened + len(centres)]
        rows = rows[:: len(rows) // _FAR_READINGS_PER_CHUNK + 1]
        parts.append((offset + rows, labels[rows], values[rows]))
    places, labels, values = map(np.concatenate, zip(*parts, strict=True))
    return places, Chunk(labels, values)


def _is_isolated(value: float, centres: Floats, near: Chunk, far: Chunk) -> bool:
    """Compare, at each node that has it, its distance from the nearest and the farthest reading."""
    owners = far.labels[far.values == value]
    is_between = (far.values - centres[far.labels]) * (value - far.values) > 0
    nearest, farthest = np.abs(value - centres), np.abs(value - centres)
    for labels, values in (near, (far.labels[is_between], far.values[is_between])):
        np.minimum.at(nearest, labels, np.abs(value - values))
        np.maximum.at(farthest, labels, np.abs(value - values))
    gap = 1 if np.bincount(owners).max() >= _FEWEST_RECURRENCES else _GAP_WITHOUT_REPEATS
    return bool(np.mean((nearest > gap * (farthest - nearest))[owners]) >= _ISOLATED_SHARE)
