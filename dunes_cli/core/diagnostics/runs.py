"""Runs, or the parts of one long run, that do not share their means or their graph."""

import numpy as np

from dunes_cli.core.arrays import Floats
from dunes_cli.core.diagnostics.case import Case, Diagnostic, Finding, Reach, Remedy, affected_nodes
from dunes_cli.core.diagnostics.dependent_rows import Dependence

# Differences count once they make up this share of a node's variance: on average, and at one node.
# For three edges, the first is a spread of about 0.05 in each coefficient.
_MEANS, _SLOPES = (0.002, 0.01), (0.002, 0.008)


def diagnose_means(case: Case) -> Finding | None:
    """A run that starts afresh shares the others' means, and a subject may have its own."""
    if not case.fits_rows or len(case.model.preparation.runs.starts) < 2:
        return None
    sums = case.residuals_without(run_means=False, gains=None)
    found = affected_nodes(_excess(sums.mean_chi2, sums.mean_freedom, sums.rows), *_MEANS)
    if not found.any():
        return None
    done = "Each run was given its own."
    remedy = Remedy("run_means", done, {"run_means": True}, Reach.SEARCH)
    cause = f"The runs have different means ({case.at(found)})."
    return Finding("run_means", cause, "Subtract each run's means.", remedy, warns=False)


def diagnose_graphs(case: Case) -> Finding | None:
    preparation, inflation, sums = case.model.preparation, case.model.inflation, case.residuals
    has_runs = len(preparation.runs.starts) > 1
    if not case.fits_rows or (preparation.is_table and not has_runs):
        return None
    worth = inflation.worth if isinstance(inflation, Dependence) else 1.0
    excess = _excess(worth * sums.slope_chi2, sums.slope_freedom, worth * sums.rows)
    if not (found := affected_nodes(excess, *_SLOPES)).any():
        return None
    symptoms = (
        "echoes",
        "hidden_node",
        "own_value",
        "changing_noise",
        "heavy_tails",
        "one_way_influence",
    )
    if has_runs:
        cause = f"The runs seem not to share one graph ({case.at(found)})."
        return Finding("runs_differ", cause, "Recover each run alone.", explains=symptoms)
    cause = f"The graph seems to change during the run ({case.at(found)})."
    return Finding("changing_graph", cause, "Recover each period alone.", explains=symptoms)


def _excess(chi2: Floats, freedom: Floats, rows: Floats) -> Diagnostic:
    """(χ² - its degrees of freedom) / rows: the share of the variance that differences explain.

    χ² has a longer upper tail than the normal, which the 10 allows for.
    """
    rows = np.maximum(rows, 1)
    error = np.where(freedom > 0, np.sqrt(2 * freedom + 10) / rows, np.inf)
    return Diagnostic((chi2 - freedom) / rows, error)
