"""Tests of whether groups of rows split each node's readings into separate series.

Every function takes the readings in order of time, with the number of each one's node (`series`)
and of its group. They compare ranks within a node, which no outlier can sway.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dunes_cli.core.arrays import Floats, Ints

FEWEST_READINGS = 5  # of a series, or for a slope
MOST_READINGS, _MOST_NODES = 100_000, 30  # that are tested
_SPLITTING_Z = 5.0  # one in three million by chance, with room for nodes that move together
# Two series whose means are 2σ apart give about this ratio of steps across to steps within.
_CLEAR_RATIO = 1.5
_EXPLAINED = 0.1  # of the variance, which means that are 0.7σ apart do
_WIDE_GAP = 10  # times the mean gap between neighbouring values
_FEW_GROUPS = 4  # the more series are merged, the less each one's neighbours show
_AMPLE_READINGS = 500  # per series. An edge of 0.3 then shows at about 6 standard errors


class Split(NamedTuple):
    """How the groups divide the readings."""

    by_level: bool = False  # successive readings lie further apart across groups than within them
    is_clear: bool = False
    means_differ: bool = False  # by much, which shows even where there are few steps across
    takes_turns: bool = False  # the groups alternate, and do not follow one another
    follows_value: bool = False  # the groups are cut from the value, as "low" and "high" are


def is_in_blocks(groups: Ints) -> bool:
    return bool((np.diff(groups) >= 0).all())


def find_split(series: Ints, groups: Ints, values: Floats) -> Split:
    series, groups, values, ranks = _ranked(series, groups, values)

    def steps(order: Ints, crossing: bool) -> Floats:
        chosen = (np.diff(series[order]) == 0) & ((np.diff(groups[order]) != 0) == crossing)
        return np.asarray(np.abs(np.diff(ranks[order]))[chosen])

    by_group = np.lexsort((groups, series))
    across, within = steps(np.argsort(series, kind="stable"), True), steps(by_group, False)
    if not len(across) or not within.any():
        return Split()
    fewest_crossings = len(steps(by_group, True))
    error = max(within.std(), across.std()) * np.sqrt(1 / len(across) + 1 / len(within))
    # The share of the ranks' variance that the groups' means explain, less four times chance's.
    parts = np.unique(series + 1j * groups, return_inverse=True)[1]
    means = np.bincount(parts, ranks) / np.bincount(parts)
    explained = means[parts].var() / ranks.var() - 4 * len(means) / len(ranks)
    follows_value = _follows_value(series, groups, values, fewest_crossings)
    return Split(
        by_level=across.mean() - within.mean() > _SPLITTING_Z * error and not follows_value,
        is_clear=across.mean() >= _CLEAR_RATIO * within.mean(),
        means_differ=explained > _EXPLAINED and not follows_value,
        takes_turns=len(across) > 2 * fewest_crossings,
        follows_value=follows_value,
    )


def have_other_neighbours(series: Ints, groups: Ints, values: Floats) -> bool | None:
    """Chow's test: whether a node's slopes on the latest readings differ between its groups.

    It tells apart series that have the same level, such as standardised ones. None if it finds
    nothing, but had too few readings or too many nodes to rule it out.
    """
    fits = []
    for owners, columns, _ in _regressions(series, groups, values):
        large = np.flatnonzero(np.bincount(owners) > FEWEST_READINGS * columns.shape[1])
        parts = [columns[owners == group] for group in large]
        if len(parts) > 1:
            parts, slopes = [part - part.mean(axis=0) for part in parts], columns.shape[1] - 1
            spare = sum(len(part) - slopes - 1 for part in parts)
            joint, apart = _residual_squares(np.vstack(parts)), sum(map(_residual_squares, parts))
            fits.append((joint, apart, (len(parts) - 1) * slopes, spare))
    if _is_significant(fits):
        return True
    is_ample = len(series) >= _AMPLE_READINGS * len(np.unique(series + 1j * groups))
    is_small = series.max() < _MOST_NODES and len(np.unique(groups)) <= _FEW_GROUPS
    return False if is_ample and is_small else None


def depend_on_each_other(parts: Ints, groups: Ints, values: Floats) -> bool:
    """Whether the latest readings of other groups help to predict those of each series in `parts`.

    They do among the parts of one network, and not among runs that share a clock.
    """
    fits = []
    for owners, columns, sources in _regressions(parts, groups, values):
        if len(columns) > FEWEST_READINGS * columns.shape[1]:
            columns, own = columns - columns.mean(axis=0), np.r_[sources == owners[0], True]
            within, overall = _residual_squares(columns[:, own]), _residual_squares(columns)
            fits.append((within, overall, int(np.sum(~own)), len(columns) - len(own)))
    return _is_significant(fits)


def _is_significant(fits: list[tuple[float, float, int, int]]) -> bool:
    """A fit has the residual squares without and with more slopes, their number, and spare rows."""
    freedom = sum(slopes for _, after, slopes, _ in fits if after > 0)
    statistic = sum(spare * (before / after - 1) for before, after, _, spare in fits if after > 0)
    variance = 2 / (9 * max(1, freedom))  # of the cube root of χ²/freedom (Wilson and Hilferty)
    return bool(np.cbrt(statistic / max(1, freedom)) - 1 + variance > _SPLITTING_Z * variance**0.5)


def _regressions(series: Ints, groups: Ints, values: Floats) -> Iterator[tuple[Ints, Floats, Ints]]:
    """For each of the first series: its readings' groups, its rows, and a group of each series.

    A row holds the latest rank of every series, and then that of the new reading.
    """
    tested = series < _MOST_NODES
    series, groups, _, ranks = _ranked(series[tested], groups[tested], values[tested])
    nodes, firsts = np.unique(series, return_index=True)
    rows = np.arange(len(series))[:, np.newaxis]
    latest = ranks[np.maximum.accumulate(np.where(series[:, np.newaxis] == nodes, rows, 0))]
    columns = np.column_stack([np.roll(latest, 1, axis=0), ranks])
    for node in nodes:
        yield groups[series == node], columns[series == node], groups[firsts]


def _ranked(series: Ints, groups: Ints, values: Floats) -> tuple[Ints, Ints, Floats, Floats]:
    """The readings that are not missing, and their ranks as shares of their node's count."""
    known = ~np.isnan(values)
    series, groups, values = series[known], groups[known], values[known]
    _, levels, ties = np.unique(series + 1j * values, return_inverse=True, return_counts=True)
    sizes = np.bincount(series)
    ranks = (np.cumsum(ties) - ties / 2)[levels] - (np.cumsum(sizes) - sizes)[series]
    return series, groups, values, ranks / sizes[series]


def _follows_value(series: Ints, groups: Ints, values: Floats, fewest_crossings: int) -> bool:
    """Groups that are cut from the value never overlap, and leave no gap between them either."""
    order = np.lexsort((values, series))
    gaps, inside = np.diff(values[order]), np.diff(series[order]) == 0
    borders = inside & (np.diff(groups[order]) != 0)
    others = gaps[inside & ~borders & (gaps > 0)]
    usual = others.mean() if len(others) else 0
    is_cut = borders.sum() <= 2 * fewest_crossings
    return bool(is_cut and np.median(gaps[borders]) <= _WIDE_GAP * usual)


def _residual_squares(columns: Floats) -> float:
    """Of the last column, regressed on the others."""
    slopes = np.linalg.lstsq(columns[:, :-1], columns[:, -1])[0]
    return float(np.sum((columns[:, -1] - columns[:, :-1] @ slopes) ** 2))
