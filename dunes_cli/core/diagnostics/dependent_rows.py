"""Rows of a table that depend on the rows before, as the snapshots of a chain do.

A pair's score is the product of a node's residual and its probe. The variance of its sum is then
too large by the factor 1 + 2 Σ_k ρ_i(k) ρ_j(k), where ρ is an autocorrelation (Bartlett). Residuals
forget quickly however slowly the chain mixes, so the factor stays small.
"""

from dataclasses import dataclass

import numpy as np

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.data.traces import TIME, WEIGHT, traces
from dunes_cli.core.data.workers import Source
from dunes_cli.core.diagnostics.case import (
    Case,
    Finding,
    Reach,
    Remedy,
    affected_nodes,
    correlation,
)
from dunes_cli.core.search.duel import Duel
from dunes_cli.core.statistics.rows import Fit, Model, row_filter, subtract_fit

# A correlation this small between successive residuals widens a z by under 2%.
_HARMLESS = 0.02
# The sum runs until the typical residual has forgotten this well, but over no more lags than this.
_FORGOTTEN, _MOST_LAGS = 0.01, 256


@dataclass(frozen=True, eq=False)
class Dependence:
    """The `Inflation` of z. Each node has a row of autocorrelations, at the lags 1, 2, …"""

    of_residuals: Floats
    of_values: Floats
    noise: Floats

    def __call__(self, nodes: Ints, probes: Ints, variance: Floats, rows: Floats) -> Floats:
        """A probe is in part its own noise. The rest of it is as slow as its value."""
        own = np.minimum(self.noise[probes] ** 2 / np.maximum(variance, 1e-300), 1.0)
        fast, slow = (
            np.einsum("sk,sk->s", self.of_residuals[nodes], each[probes])
            for each in (self.of_residuals, self.of_values)
        )
        return np.asarray(np.sqrt(np.maximum(1 + 2 * (own * fast + (1 - own) * slow), 1.0)))

    @property
    def worth(self) -> float:
        """The number of independent samples that one row is worth, at the median node."""
        return 1 / (1 + 2 * float(np.median(np.square(self.of_residuals).sum(axis=1))))


def diagnose(case: Case) -> Finding | None:
    if not case.model.preparation.is_table:
        return None
    sums = case.residuals
    memory = correlation(sums.rows, sums.lag_1, sums.squares, sums.squares)
    if not (found := affected_nodes(memory, _HARMLESS, 5 * _HARMLESS)).any():
        return None
    done = "The standard errors allow for that."
    changes = {"inflation": case.model.inflation or _dependence(case.duel)}
    return Finding(
        "dependent_rows",
        f"Each row depends on those before it ({case.at(found)}).",
        "Thin the rows with `dunes convert --thin`.",
        Remedy("dependent_rows", done, changes, Reach.DUELS),
        warns=False,
    )


def _dependence(duel: Duel) -> Dependence:
    """False edges soak up the residuals' memory, so it is measured again without the doubtful ones.

    On 200 rows with an autocorrelation of 0.5, the false share at Q = 0.1 falls from 20% to 12%.
    """
    doubtful = np.abs(duel.z) * np.sqrt(_measured(duel).worth) < duel.criterion.threshold()
    return _measured(duel.toggled(duel.members & doubtful))


def _measured(duel: Duel) -> Dependence:
    dataset, fit = duel.statistic.dataset, duel.fit
    jobs = [(dataset.model, fit, block) for block in dataset.blocks(np.arange(len(fit.noise)))]
    values, residuals = np.hstack(dataset.workers.replay("Checking", _autocorrelations, jobs))
    remembers = np.abs(np.median(residuals[dataset.analysed], axis=0)) > _FORGOTTEN
    # Nodes differ, so go twice as far as the median node remembers.
    lags = 2 * int(np.append(remembers, False).argmin()) + 4
    return Dependence(residuals[:, :lags], values[:, :lags], fit.noise)


def _autocorrelations(source: Source, job: tuple[Model, Fit, Ints]) -> Floats:
    """Those of each node's value and residual, as 2×nodes×lags. A missing row counts as 0."""
    model, fit, nodes = job
    design, coefficients, intercepts = fit.terms(nodes)
    length = model.preparation.length
    series, known = np.zeros((2, len(nodes), length)), np.zeros((len(nodes), length))
    for batches in map(row_filter(model, design), traces(source, model.preparation, design)):
        positions, bounds, rows = batches
        tops, lasts = bounds[: len(positions)], bounds[1 : len(positions) + 1] - 1
        batch, row = np.nonzero(rows[tops + WEIGHT])
        cells = (positions[batch], rows[tops[batch] + TIME, row].astype(np.int64))
        known[cells], series[0][cells] = 1, rows[lasts[batch], row]
        subtract_fit(*batches, design.start, coefficients, intercepts)
        series[1][cells] = rows[lasts[batch], row]
    lags = min(_MOST_LAGS, length // 4) + 1

    def lagged_sums(each: Floats) -> Floats:
        spectrum = np.fft.rfft(each, 1 << (length + lags).bit_length())
        return np.fft.irfft(np.abs(spectrum) ** 2)[..., :lags]

    covariances = np.array([lagged_sums(series[:, k]) for k in range(len(nodes))]).swapaxes(0, 1)
    covariances /= np.maximum([lagged_sums(each) for each in known], 1)
    return np.asarray(covariances[..., 1:] / np.maximum(covariances[..., :1], 1e-300))
