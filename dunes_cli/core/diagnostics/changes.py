"""Runs, or the parts of one long run, that do not share one graph."""

from dunes_cli.core.diagnostics.excess import Diagnostic, exceeding
from dunes_cli.core.diagnostics.findings import Finding
from dunes_cli.core.diagnostics.fit import Fit

# The cube root of χ² over its degrees of freedom may be this much above 1, on average and at one
# node, since the scores of successive rows are never quite independent.
_ALLOWANCE, _AT_ONE_NODE = 0.1, 0.2


def check_one_graph(fit: Fit) -> Finding | None:
    regression, sums = fit.regression, fit.residuals
    has_runs = len(regression.preparation.runs.starts) > 1
    if not (has_runs or regression.scheme.takes_turns):
        return None  # the rows of a table may be in any order
    differences = Diagnostic.of_chi2(sums.slope_chi2 / regression.design_effect, sums.slope_freedom)
    if not (found := exceeding(differences, _ALLOWANCE, _AT_ONE_NODE)).any():
        return None
    if has_runs:
        cause = f"The runs seem not to share one graph ({fit.at(found)})."
        return Finding("runs_differ", cause, "Use compare to find the links that differ.")
    cause = f"The graph seems to change during the run ({fit.at(found)})."
    return Finding("changing_graph", cause, 'Use compare with `at="auto"` to find when, and how.')
