"""The default procedure's result: its edges, its warnings and what it can promise."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from dunes_cli.core.arrays import Bools
from dunes_cli.core.data.census import Scan
from dunes_cli.core.data.triage import require_two_nodes, set_aside_warnings
from dunes_cli.core.data.workers import Data, Workers
from dunes_cli.core.diagnostics import shortage
from dunes_cli.core.diagnostics.findings import warnings_of
from dunes_cli.core.diagnostics.fit import Fit
from dunes_cli.core.errors import DOUBTFUL_READINGS, Caveat, InputError, TooLittleDataError
from dunes_cli.core.inference.edge_table import edge_table, noise_scales
from dunes_cli.core.inference.selection import select_model
from dunes_cli.core.inference.study import Study
from dunes_cli.core.results.recovery import Recovery
from dunes_cli.core.search.confirmation import confirmed
from dunes_cli.core.search.duel import Duel
from dunes_cli.core.search.estimates import reportable, strengths, strongest_within_degree
from dunes_cli.core.search.options import SearchOptions
from dunes_cli.core.statistics.significance import likely_z
from dunes_cli.version import __version__


def learn(data: Data, options: SearchOptions, workers: Workers, jobs: int) -> Recovery:
    study = Study.of(data, workers, jobs)
    _require_suitable(study, options)
    criterion = options.criterion(int(study.dataset.regression.candidates.sum()))
    selection = select_model(study, options, criterion)
    fit, findings, adjusted = selection
    duel = fit.duel
    found = confirmed(duel) & reportable(duel)
    if fit.detectable_strength >= 1 and not found.any():
        raise _too_few_to_see_anything(fit, options.method)

    edges, capped = _edges_of_interest(duel, found, options)
    slots = np.flatnonzero(edges & (np.arange(len(edges)) <= duel.mate))
    # More data cannot mend a misfit, so a shortage is named beside one only if it is dire.
    is_short = selection.bound_holds or options.kappa
    warnings = (
        *warnings_of(findings, adjusted),
        *data.warnings,
        *set_aside_warnings(study.triage, data.nodes),
        *(shortage.few_data(fit, found & (not findings), options) if is_short else ()),
        *shortage.slow_nodes(fit),
        *capped,
    )
    parameters = {
        **{name: getattr(options, name) for name in ("method", "delta", "degree", "kappa", "fdr")},
        "rule": criterion.rule.value,
        "threshold": duel.threshold,
    }
    remedies = [finding.remedy.name for finding in findings if finding.remedy and adjusted]
    is_doubtful = any(caveat.code in DOUBTFUL_READINGS for caveat in data.warnings)
    return Recovery(
        data.nodes,
        edge_table(fit, slots, found, duel.z[slots]),
        fit.detectable_strength,
        warnings,
        provenance(fit, data, "adaptive", parameters),
        noise_scales(fit),
        adjustments=tuple(dict.fromkeys(remedies)),
        error_bound=criterion.level if selection.bound_holds and not is_doubtful else None,
        directed=options.directed,
    )


def provenance(fit: Fit, data: Data, search: str, parameters: Mapping[str, Any]) -> dict[str, Any]:
    regression, length = fit.regression, fit.regression.preparation.length
    effective = {"effective_samples": round(length / regression.design_effect)}
    return {
        "dunes_version": __version__,
        "numpy_version": np.__version__,
        "search": search,
        "parameters": dict(parameters),
        regression.scheme.unit: length,
        **({} if regression.scheme.takes_turns else effective),
        "runs": len(regression.preparation.runs.starts),
        "trajectory": dict(data.provenance),
    }


def _require_suitable(study: Study, options: SearchOptions) -> None:
    scan = study.census.scan
    if scan is Scan.NONE and (options.method == "au" or options.directed):
        asked = '`method="au"`' if options.method == "au" else "`directed=True`"
        raise InputError(
            f"{asked} needs the order in which single nodes were updated, and a table of samples "
            "does not show it. Leave that out, or give `sweeps=True` if each row is a Gibbs sweep."
        )
    if scan is Scan.FIXED and options.method == "au":
        raise TooLittleDataError(
            "The nodes are updated in a fixed order, so there are 0 of the i,i,j,i blocks that "
            'AU needs, however long the run. Use `method="ls"`.'
        )
    require_two_nodes(study.census, study.triage)


def _edges_of_interest(
    duel: Duel, found: Bools, options: SearchOptions
) -> tuple[Bools, list[Caveat]]:
    """Apply κ and d after the search. Edges left out of it would show up as false ones."""
    sizes = np.abs(strengths(duel).value)
    if options.kappa is not None:
        found = found & (sizes >= options.kappa / 2)
    if options.degree is None:
        return found, []
    kept = strongest_within_degree(duel, found, sizes, options.degree)
    dropped = int((found & ~kept).sum()) // (1 if options.directed else 2)
    message = (
        f"`degree={options.degree}` left out {dropped:,} of the edges that passed the test, the "
        "weakest at crowded nodes. Raise it, or leave it out, to see them."
    )
    return kept, [Caveat("degree_cap", message)] if dropped else []


def _too_few_to_see_anything(fit: Fit, method: str) -> TooLittleDataError:
    duel, scheme, length = fit.duel, fit.regression.scheme, fit.regression.preparation.length
    rows = float(np.median(duel.evidence.probes.freedom)) if len(duel.pairs) else 0.0
    # An edge of strength κ has a pooled z of about κ·√(2·rows), or κ·√rows in samples. Aim at 0.5.
    wanted = 2 * (1 + scheme.overlap) * likely_z(duel.threshold, duel.criterion.rule) ** 2
    lacking = length * max(wanted / (rows + 1) - 1, 1)
    return TooLittleDataError(
        f"{length:,} {scheme.unit} are too few for {method.upper()} to show an edge of any "
        f"strength. One of 0.5 would take about {lacking:,.0f} more."
    )
