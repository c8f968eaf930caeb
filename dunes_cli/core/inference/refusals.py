"""Data and options for which there is no answer."""

import numpy as np

from dunes_cli.core.data.census import Scan
from dunes_cli.core.data.triage import require_numeric, require_two_nodes
from dunes_cli.core.diagnostics.fit import Fit
from dunes_cli.core.errors import (
    InputError,
    TooLittleDataError,
)
from dunes_cli.core.inference.study import Study
from dunes_cli.core.search.options import SearchOptions
from dunes_cli.core.statistics.significance import likely_z


def require_suitable(study: Study, options: SearchOptions) -> None:
    scan = study.census.scan
    if scan is Scan.NONE and (options.method == "au" or options.directed):
        asked = '`method="au"`' if options.method == "au" else "`directed=True`"
        raise InputError(
            f"{asked} needs the order in which single nodes were updated, and a table of samples "
            "does not show it. Leave that out, or give `sweeps=True` if each row is a Gibbs sweep."
        )
    if scan is not Scan.NONE and (options.lags or options.hidden is not None):
        raise InputError(
            f"`{'lags' if options.lags else 'hidden'}` needs a table in which every column is read "
            "in each row, and these data are a log of updates. Leave it out."
        )
    if options.method == "au":
        require_numeric(study.census, study.triage, study.data.nodes, '`method="au"`')
    if scan is Scan.FIXED and options.method == "au":
        raise TooLittleDataError(
            "The nodes are updated in a fixed order, so there are 0 of the i,i,j,i blocks that "
            'AU needs, however long the run. Use `method="ls"`.'
        )
    require_two_nodes(study.census, study.triage)


def require_sight(fit: Fit, method: str) -> None:
    """Refuse data in which no edge could show. A coupling of on/off nodes can exceed 1, though."""
    is_mostly_on_off = 2 * fit.regression.on_off.sum() > fit.regression.responses.sum()
    if not fit.detectable_strength >= 1 or is_mostly_on_off:
        return
    duel, scheme, length = fit.duel, fit.regression.scheme, fit.regression.preparation.length
    rows = float(np.median(duel.evidence.probes.freedom)) if len(duel.pairs) else 0.0
    # An edge of strength κ has a pooled z of about κ·√(2·rows), or κ·√rows in samples. Aim at 0.5.
    wanted = 2 * (1 + scheme.overlap) * likely_z(duel.threshold, duel.criterion.rule) ** 2
    lacking = length * max(wanted / (rows + 1) - 1, 1)
    raise TooLittleDataError(
        f"{length:,} {scheme.unit} are too few for {method.upper()} to show an edge of any "
        f"strength. One of 0.5 would take about {lacking:,.0f} more."
    )
