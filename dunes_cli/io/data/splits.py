"""Tests of whether groups of rows split each node's readings into separate series.

Every function takes the readings in order of time, with the number of each one's node (`series`)
and of its group. They compare ranks within a node, which no outlier can sway.
"""

from typing import NamedTuple

import numpy as np

from dunes_cli.core.arrays import Floats, Ints

MOST_TESTED_NODES = 30
_SPLITTING_Z = 5.0  # one in three million by chance, with room for nodes that move together
# Two series whose means are 2σ apart give about this ratio of steps across to steps within.
_CLEAR_RATIO = 1.5
_EXPLAINED = 0.1  # of the variance, which means that are 0.7σ apart do
_WIDE_GAP = 10  # times the mean gap between neighbouring values
_FEWEST_READINGS_PER_SLOPE = 5


class Split(NamedTuple):
    """How the groups divide the readings."""

    by_level: bool = False  # successive readings lie further apart across groups than within them
    is_clear: bool = False
    means_differ: bool = False  # by much, which shows even where there are few steps across
    takes_turns: bool = False  # the groups alternate, and do not follow one another
    follows_value: bool = False  # the groups are cut from the value, as "low" and "high" are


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
    follows_value = _follows_value(series, groups, values, fewest_crossings)
    return Split(
        by_level=across.mean() - within.mean() > _SPLITTING_Z * error and not follows_value,
        is_clear=across.mean() >= _CLEAR_RATIO * within.mean(),
        means_differ=_explained_share(series, groups, ranks) > _EXPLAINED and not follows_value,
        takes_turns=len(across) > 2 * fewest_crossings,
        follows_value=follows_value,
    )


def have_other_neighbours(series: Ints, groups: Ints, values: Floats) -> bool:
    """Chow's test: whether a node's slopes on the latest readings differ between its groups.

    It tells apart series that have the same level, such as standardised ones.
    """
    tested = series < MOST_TESTED_NODES
    series, groups, _, ranks = _ranked(series[tested], groups[tested], values[tested])
    nodes = np.unique(series)
    rows = np.arange(len(series))[:, np.newaxis]
    latest = ranks[np.maximum.accumulate(np.where(series[:, np.newaxis] == nodes, rows, 0))]
    columns = np.column_stack([np.roll(latest, 1, axis=0), ranks])
    statistic, freedom = 0.0, 0
    for node in nodes:
        own, owners = columns[series == node], groups[series == node]
        large = np.flatnonzero(np.bincount(owners) > _FEWEST_READINGS_PER_SLOPE * (len(nodes) + 1))
        parts = [own[owners == group] - own[owners == group].mean(axis=0) for group in large]
        if len(parts) > 1 and (apart := sum(map(_residual_squares, parts))) > 0:
            spare = sum(len(part) - len(nodes) - 1 for part in parts)
            statistic += spare * (_residual_squares(np.concatenate(parts)) / apart - 1)
            freedom += (len(parts) - 1) * len(nodes)
    if not freedom:
        return False
    variance = 2 / (9 * freedom)  # of the cube root of χ²/freedom, after Wilson and Hilferty
    return bool(np.cbrt(statistic / freedom) - 1 + variance > _SPLITTING_Z * variance**0.5)


def _ranked(series: Ints, groups: Ints, values: Floats) -> tuple[Ints, Ints, Floats, Floats]:
    """The readings that are not missing, and their ranks as shares of their node's count."""
    known = ~np.isnan(values)
    series, groups, values = series[known], groups[known], values[known]
    _, levels, ties = np.unique(series + 1j * values, return_inverse=True, return_counts=True)
    sizes = np.bincount(series)
    ranks = (np.cumsum(ties) - ties / 2)[levels] - (np.cumsum(sizes) - sizes)[series]
    return series, groups, values, ranks / sizes[series]


def _explained_share(series: Ints, groups: Ints, ranks: Floats) -> float:
    """Of the ranks' variance, by the groups' means, less four times what chance would give."""
    parts = np.unique(series + 1j * groups, return_inverse=True)[1]
    means = np.bincount(parts, ranks) / np.bincount(parts)
    return float(means[parts].var() / ranks.var() - 4 * len(means) / len(ranks))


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
