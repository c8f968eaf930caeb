"""What the values of a table say about how it should be read.

Each doubt names another plausible reading and its option. Nothing is changed, and no bound is
stated. Only a sum score is set aside, since no reading gains by it.
"""

from collections import Counter

import numpy as np

from dunes_cli.core.arrays import Floats
from dunes_cli.core.data.excerpts import level_counts, selected
from dunes_cli.core.data.samples import Samples
from dunes_cli.core.errors import name_some
from dunes_cli.io.data.account import Account
from dunes_cli.io.data.options import NONE
from dunes_cli.io.data.table import Table
from dunes_cli.io.guessing.columns import FEWEST_MOVES, Column, row_names
from dunes_cli.io.tables.column_names import VARIABLE

DOUBT = "doubtful_reading"
_PROBED_ROWS, _PROBED_COLUMNS = 2000, 500
_LONGEST_SCALE = 11  # from 0 to 10
_WALK = 30  # n·var(steps)/var(levels) is about 8 for a random walk, and 2n(1 - ρ) otherwise
_EXACT = 1e-3  # of a score's variance is left by rounding it


def doubt_orientation(table: Table, nodes: list[str], account: Account) -> None:
    """Named rows are variables if the heading says so, or if each has a level of its own."""
    heading = row_names(table)
    if heading is None or not heading.is_unique() or len(nodes) < 3:
        return
    nodes = [name for name in nodes if name != heading.name]
    values = np.column_stack([Column(n, table.columns[n]).numbers for n in nodes[:_PROBED_COLUMNS]])
    known = np.sort(values[~np.isnan(values)])
    if len(known) < values.size / 2 or known[0] == known[-1]:
        return
    ranks = np.where(np.isnan(values), len(known) / 2, known.searchsorted(values))
    by_row, by_column = (ranks.mean(axis=axis).var() / ranks.var() for axis in (1, 0))
    is_wide = len(nodes) > table.height
    has_levels = by_row > max(4 * by_column, 0.25 if is_wide else 0.65)
    if heading.is_called(VARIABLE) or (has_levels and heading.is_words):
        account.warn(
            DOUBT,
            f"The columns ({name_some(nodes, 3)}) were taken for the variables, but the rows may "
            "be. If they are, give `transpose=True`, and otherwise `samples=True`.",
        )


def doubt_values(samples: Samples, account: Account) -> None:
    options = account.options
    rows = samples.values[:_PROBED_ROWS]
    measured = (level_counts(Samples(rows, samples.nodes)) > 2) & ~options.covariates(samples.nodes)
    if len(rows) < FEWEST_MOVES or not measured.any():
        return
    if NONE not in options.missing_words and (codes := _codes_beside_scales(rows)):
        account.warn(
            DOUBT,
            f"{name_some(codes)} stands apart from the other answers, and may mean that none was "
            f'given. If so, give `missing={codes[0]}`, and otherwise `missing="none"`.',
        )
    if _are_shares(rows[:, measured]):
        account.warn(
            DOUBT,
            "Each row has the same sum, as shares do, which ties every column to all the others. "
            'Give `transform="clr"`.',
        )
    longest = max(np.split(samples.values, samples.starts[1:]), key=len)
    latest = longest[len(longest) // 2 :][-5 * _PROBED_ROWS :]
    series = latest[:, np.flatnonzero(measured)[:_PROBED_COLUMNS]]
    # A level that all the columns share may wander, and leave their differences at rest.
    if not options.samples and _wander(series) and _wander(np.diff(series)):
        first = options.transform or ("" if (series <= 0).any() else "log")
        kinds = f"{first},diff".lstrip(",")
        account.warn(
            DOUBT,
            "The columns wander as prices do, so unrelated ones can look linked. Give "
            f'`transform="{kinds}"` to relate their changes, or `samples=True` to keep the levels.',
        )


def _codes_beside_scales(rows: Floats) -> list[int]:
    """Values beyond a gap in a short scale of whole numbers: in several columns, or ending in 9."""
    found = Counter[int]()
    for column in rows.T[~(rows % 1 > 0).any(axis=0)]:
        levels, counts = np.unique(column[~np.isnan(column)], return_counts=True)
        stretches = np.split(np.arange(len(levels)), np.flatnonzero(np.diff(levels) > 1) + 1)
        scale = max(stretches, key=lambda stretch: counts[stretch].sum())
        apart = np.setdiff1d(np.arange(len(levels)), scale)
        if len(apart) <= 2 <= len(scale) <= _LONGEST_SCALE:
            # The last level of a count is rare, and so a gap beyond it says nothing.
            ends = counts[scale[np.where(apart > scale[0], -1, 0)]]
            found.update(map(int, levels[apart[(counts[apart] > 2) & (ends > 5)]]))
    return [code for code, columns in found.most_common() if columns > 1 or abs(code) % 10 == 9]


def _are_shares(rows: Floats) -> bool:
    """Of all the columns, or of those that lie between 0 and 1."""
    for parts in (rows, rows[:, ~(rows > 1).any(axis=0)]):
        if parts.shape[1] > 2 and not (parts < 0).any():
            sums = np.nansum(parts, axis=1)
            if np.median(np.abs(sums - np.median(sums))) < np.nanstd(parts, axis=0).max() / 50:
                return True
    return False


def _wander(series: Floats) -> bool:
    series = series[~np.isnan(series).any(axis=1)]
    if len(series) < 2 * _WALK or not series.size:
        return False
    steps = len(series) * np.diff(series, axis=0).var(axis=0)
    return bool(np.mean(steps < _WALK * series.var(axis=0)) > 0.4)


def without_scores(samples: Samples, account: Account) -> Samples:
    """Leave out each column that is the sum or the mean of several others."""
    width, rows = len(samples.nodes), samples.values[:_PROBED_ROWS]
    rows = rows[~np.isnan(rows).any(axis=1)]
    if not 2 < width <= min(_PROBED_COLUMNS, len(rows) / 2) or not (rows.std(axis=0) > 0).all():
        return samples
    correlations, scales = np.asarray(np.corrcoef(rows.T)), rows.std(axis=0)
    kept = np.ones(width, bool)
    while 2 * kept.sum() > width:
        variances, directions = np.linalg.eigh(correlations[np.ix_(kept, kept)])
        if not 0 < 2 * np.sum(exact := variances < _EXACT) < kept.sum():
            break
        # In standard units a score weighs more in such a relation than any of its parts.
        kept[np.flatnonzero(kept)[np.sum(directions[:, exact] ** 2, axis=1).argmax()]] = False
    scores = []
    for score in np.flatnonzero(~kept & ~account.options.insisted(samples.nodes)):
        slopes = np.linalg.lstsq(correlations[np.ix_(kept, kept)], correlations[kept, score])[0]
        weights = slopes * scales[score] / scales[kept]
        used = np.abs(weights) > np.abs(weights).max() / 10
        is_even = np.ptp(np.abs(weights[used])) < np.abs(weights).max() / 20
        if is_even and used.sum() > 1 and weights.sum() > np.abs(weights).max() / 2:
            scores.append(score)
    if names := [samples.nodes[score] for score in scores]:
        account.leave_out(names, "adds up other columns")
        account.warn(
            "derived_nodes",
            "Set aside as the sum or mean of other columns, which it would make look linked: "
            f"{name_some(names)}. To keep it, `drop` its parts.",
        )
    return selected(samples, np.setdiff1d(np.arange(width), scores))
