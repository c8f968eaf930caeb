"""Rows of a table that depend on the rows before, as the snapshots of a chain do."""

from dataclasses import replace

import numpy as np

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.data.workers import Source
from dunes_cli.core.diagnostics.excess import Diagnostic, departing, exceeding
from dunes_cli.core.diagnostics.findings import Finding, Remedy
from dunes_cli.core.diagnostics.fit import Fit
from dunes_cli.core.statistics.evidence import blank_coefficients
from dunes_cli.core.statistics.regression import Coefficients, Dependence, Regression
from dunes_cli.core.statistics.rows import residual_table

# A correlation this small between successive residuals widens a z by under 2%.
_HARMLESS = 0.02
_MOST_LAGS = 256


def check_dependent_rows(fit: Fit) -> Finding | None:
    """False edges soak up the residuals' memory, so it is measured again once they are gone."""
    regression, sums = fit.regression, fit.residuals
    memory, size_memory = (
        Diagnostic.per_row(each, 1.0, sums.rows)
        for each in (sums.scaled(sums.lag_1), sums.size_memory)
    )
    remembers = departing(memory, _HARMLESS, 5 * _HARMLESS)
    found, repeats = remembers | exceeding(size_memory, _HARMLESS, np.inf), fit.census.repeats
    if not found.any() and repeats < 1 + 2 * _HARMLESS:
        return None
    dependence = _measured(fit)
    dependence = replace(dependence, least=max(dependence.least, repeats))
    if regression.dependence and dependence.design_effect < 1.1 * regression.design_effect:
        return None
    remedy = Remedy("dependent_rows", "", replace(regression, dependence=dependence))
    cause = f"Each row depends on those before it ({fit.at(found)})."
    if regression.lags and remembers.any():
        doubt = "The arrows do not explain all of that, so some may be false."
        advice = "Give more `lags`, or look for a cycle, outliers or a hidden factor."
    # A memory can be measured only in a series that is far longer, which a random walk never is.
    elif 2 * dependence.design_effect > regression.rows**0.5:
        doubt = "The errors were widened, but the series is too short to show by how much."
        advice = 'If the values wander, like prices, try `transform="diff"`.'
    else:
        cause = cause if found.any() else "Many rows are copies of others."
        return Finding("dependent_rows", cause, "Use only rows that lie far apart.", remedy)
    return Finding(
        "dependent_rows", cause, advice, remedy._replace(done=doubt, restores_bound=False)
    )


def _measured(fit: Fit) -> Dependence:
    dataset, coefficients, responses = fit.dataset, fit.duel.coefficients, fit.regression.responses
    jobs = [
        (fit.regression, coefficients, block) for block in dataset.blocks(np.arange(len(responses)))
    ]
    values, residuals, products = np.hstack(dataset.workers.replay("Checking", _memories, jobs))
    # Nodes differ, so go twice as far as the typical one remembers.
    lags = (
        2
        * _lags_remembered(
            np.median(np.abs(residuals[responses]), axis=0) - fit.regression.rows**-0.5
        )
        + 4
    )
    # Products that remember for longer than that show a graph that changes, and no dependence.
    typical = products[responses, :lags].mean(axis=0)
    least = 1 + 2 * float(typical[: _lags_remembered(typical)].sum())
    return Dependence(residuals[:, :lags], values[:, :lags], coefficients.noise, least)


def _lags_remembered(autocorrelations: Floats) -> int:
    return int(np.append(autocorrelations > 0, False).argmin())


def _memories(source: Source, job: tuple[Regression, Coefficients, Ints]) -> Floats:
    """The autocorrelations of each node's value, its residual, and that times another node's."""
    regression, coefficients, nodes = job
    values = residual_table(
        source, (regression, blank_coefficients(len(coefficients.noise)), nodes)
    )
    residuals = residual_table(source, job)
    partners = (nodes + 1) % len(coefficients.noise)
    products = residuals * residual_table(source, (regression, coefficients, partners))
    lags = min(_MOST_LAGS, regression.preparation.length // 4)
    return np.array(
        [[_autocorrelations(row, lags) for row in each] for each in (values, residuals, products)]
    )


def _autocorrelations(series: Floats, lags: int) -> Floats:
    known = ~np.isnan(series)
    centred = np.where(known, series - series[known].sum() / max(known.sum(), 1), 0.0)
    spectra = np.fft.rfft([centred, known], 1 << (len(series) + lags).bit_length())
    sums, counts = np.fft.irfft(np.abs(spectra) ** 2)[:, : lags + 1]
    covariances = sums / np.maximum(counts, 1)
    return np.asarray(covariances[1:] / max(covariances[0], 1e-300))
