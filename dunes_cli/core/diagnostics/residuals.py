"""One pass that sums up each node's residuals, for every check that needs them."""

from typing import NamedTuple

import numpy as np

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.compiled import vector_kernel
from dunes_cli.core.data.traces import BATCH, FIRST_COLUMN, TIME, WEIGHT
from dunes_cli.core.data.workers import Source
from dunes_cli.core.statistics.evidence import laziness
from dunes_cli.core.statistics.regression import Coefficients, Dataset, Regression
from dunes_cli.core.statistics.rows import next_boundary, residuals_of

# A single run is cut into this many parts, whose fits are compared as those of runs are.
PARTS = 8
# Residuals are clipped to this many deviations for their skew, which is then that of their bulk.
_CLIP = 3.0


class ResidualSums(NamedTuple):
    """For each node, sums over its residuals r, in units of its noise, on rows of full weight."""

    rows: Floats
    absolute: Floats  # Σ |r|
    squares: Floats  # Σ r²
    cubes: Floats  # Σ r³, clipped
    fourths: Floats  # Σ r⁴
    lag_1: Floats  # Σ r_t r_{t-1}
    lag_3: Floats
    size_lag: Floats  # Σ |r_t r_{t-1}|
    # χ² for the differences between runs, or between the parts of one, with its degrees of freedom
    mean_chi2: Floats
    mean_freedom: Floats
    slope_chi2: Floats
    slope_freedom: Floats

    def scaled(self, sums: Floats, power: int = 2) -> Floats:
        """The mean of these terms, were the residuals' variance 1."""
        variance = np.where(self.squares > 0, self.squares / np.maximum(self.rows, 1), 1.0)
        return np.asarray(sums / np.maximum(self.rows, 1) / variance ** (power / 2))

    @property
    def kurtosis(self) -> Floats:
        return np.maximum(self.scaled(self.fourths, 4), 1.0)

    @property
    def size_memory(self) -> Floats:
        """The correlation of successive |r|."""
        squared_mean = self.scaled(self.absolute, 1) ** 2
        return (self.scaled(self.size_lag) - squared_mean) / np.maximum(1 - squared_mean, 1e-9)


_ROWS, _ABSOLUTE, _SQUARES, _CUBES, _FOURTHS, _LAG_1, _LAG_3, _SIZE_LAG, _SUMS = range(9)
# A coefficient's score and variance in this group, and their sums over the groups before.
_SCORE, _VARIANCE, _RATIOS, _TOTAL, _TOTAL_VARIANCE, _GROUPS = range(6)


def residual_sums(dataset: Dataset, fit: Coefficients) -> ResidualSums:
    responses = dataset.regression.responses
    # Regressing on the own value would hide that a node is a random walk.
    fit = fit._replace(own=laziness(fit.own))
    jobs = [(dataset.regression, fit, block) for block in dataset.blocks(np.flatnonzero(responses))]
    sums = np.zeros((len(ResidualSums._fields), len(responses)))
    sums[:, responses] = np.hstack(dataset.workers.replay("Checking", _sums_of_block, jobs))
    return ResidualSums(*sums)


def _sums_of_block(source: Source, job: tuple[Regression, Coefficients, Ints]) -> Floats:
    regression, fit, nodes = job
    times, start = regression.preparation.run_times.astype(np.float64), fit.at(nodes)[0].start
    ends = times[1:].copy() if len(times) > 2 else np.linspace(0, times[-1], PARTS + 1)[1:]
    per_unit = 1 / np.maximum(fit.noise[nodes], 1e-30)
    sums, scores = np.zeros((len(nodes), _SUMS)), np.zeros((start[-1], 6))
    group_ends, differenced = np.zeros(len(nodes)), regression.scheme.takes_turns
    for batches in residuals_of(source, *job):
        _add_moments(*batches, per_unit, sums)
        _add_scores(*batches, start, differenced, ends, group_ends, scores)

    # Cochran's Q: Σ s²/v over the groups, less the same of their totals.
    score, variance, ratios, total, total_variance, groups = scores.T
    ratios = ratios + score**2 / np.maximum(variance, 1e-300)
    chi2 = ratios - (total + score) ** 2 / np.maximum(total_variance + variance, 1e-300)
    both = np.array([chi2, np.maximum(groups + (variance > 0) - 1, 0)])
    means = both[:, start[:-1]]
    return np.vstack([sums.T, means, np.add.reduceat(both, start[:-1], 1) - means])


@vector_kernel
def _add_moments(
    positions: Ints, bounds: Ints, rows: Floats, per_unit: Floats, sums: Floats
) -> None:
    for b in range(len(positions)):
        weights, residuals = rows[bounds[b] + WEIGHT], rows[bounds[b + 1] - 1]
        count = absolute = squares = cubes = fourths = 0.0
        for r in range(BATCH):
            weights[r] = weights[r] == 1
            residuals[r] *= weights[r] * per_unit[positions[b]]
            count += weights[r]
            absolute += abs(residuals[r])
            squares += residuals[r] * residuals[r]
            cubes += min(max(residuals[r], -_CLIP), _CLIP) ** 3
            fourths += residuals[r] ** 4
        pairs = lag_1 = lag_3 = size_lag = 0.0
        for r in range(BATCH - 3):
            pairs += weights[r] * weights[r + 1]
            lag_1 += residuals[r] * residuals[r + 1]
            lag_3 += residuals[r] * residuals[r + 3]
            size_lag += abs(residuals[r] * residuals[r + 1])
        s, per_pair = sums[positions[b]], count / max(pairs, 1.0)
        s[_ROWS] += count
        s[_ABSOLUTE] += absolute
        s[_SQUARES] += squares
        s[_CUBES] += cubes
        s[_FOURTHS] += fourths
        s[_LAG_1] += lag_1 * per_pair
        s[_LAG_3] += lag_3 * per_pair
        s[_SIZE_LAG] += size_lag * per_pair


@vector_kernel
def _add_scores(
    positions: Ints,
    bounds: Ints,
    rows: Floats,
    start: Ints,
    differenced: bool,
    boundaries: Floats,
    ends: Floats,
    scores: Floats,
) -> None:
    """Sum the score s = Σ r·z of each coefficient, and its variance v = Σ (r·z)², by group.

    z is 1 for the mean, which takes the place of the own value. For a member it is the value, or
    in a trajectory its change since the last row, which does not wander.
    """
    for b in range(len(positions)):
        batch, k, low = rows[bounds[b] : bounds[b + 1]], positions[b], 0
        last = len(batch) - 1
        for r in range(BATCH):
            batch[FIRST_COLUMN, r] = 1.0
        while low < BATCH:
            is_new = batch[WEIGHT, low] > 0 and batch[TIME, low] >= ends[k]
            if is_new:
                ends[k] = next_boundary(boundaries, batch[TIME, low])
            high = low + 1
            while high < BATCH and batch[TIME, high] * batch[WEIGHT, high] < max(ends[k], 1.0):
                high += 1
            for column in range(FIRST_COLUMN, last):
                s = scores[start[k] + column - FIRST_COLUMN]
                if is_new and s[_VARIANCE] > 0:
                    s[_RATIOS] += s[_SCORE] ** 2 / s[_VARIANCE]
                    s[_TOTAL] += s[_SCORE]
                    s[_TOTAL_VARIANCE] += s[_VARIANCE]
                    s[_GROUPS] += 1
                    s[_SCORE] = s[_VARIANCE] = 0.0
                lag = differenced and column > FIRST_COLUMN
                score = variance = 0.0
                for r in range(low + lag, high):
                    now, before = np.uint64(r), np.uint64(r - lag)
                    z = batch[column, now] - lag * batch[column, before]
                    term = batch[last, now] * z * batch[WEIGHT, before]
                    score, variance = score + term, variance + term * term
                s[_SCORE] += score
                s[_VARIANCE] += variance
            low = high
