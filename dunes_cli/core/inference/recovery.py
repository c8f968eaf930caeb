"""The default procedure's result: its edges, its warnings and what it can promise."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from dunes_cli.core.data.triage import set_aside_warnings
from dunes_cli.core.data.workers import Data, Workers
from dunes_cli.core.diagnostics import shortage
from dunes_cli.core.diagnostics.findings import warnings_of
from dunes_cli.core.diagnostics.fit import Fit
from dunes_cli.core.errors import (
    DOUBTFUL_READINGS,
    counted,
)
from dunes_cli.core.inference.edge_table import (
    noise_scales,
)
from dunes_cli.core.inference.links import links_of, table_of
from dunes_cli.core.inference.refusals import require_sight, require_suitable
from dunes_cli.core.inference.selection import select_model
from dunes_cli.core.inference.series import select_series_model
from dunes_cli.core.inference.study import Study
from dunes_cli.core.results.recovery import Recovery
from dunes_cli.core.search.duel import Duel
from dunes_cli.core.search.options import SearchOptions
from dunes_cli.version import __version__


def learn(data: Data, options: SearchOptions, workers: Workers, jobs: int) -> Recovery:
    study = Study.of(data, workers, jobs)
    require_suitable(study, options)
    selections = (
        select_series_model(study, options) if options.lags else [select_model(study, options)]
    )
    fits, adjusted = [selection.fit for selection in selections], not options.no_adjust
    # The arrows were selected first, so what ails them may be the cause of the rest.
    findings = [finding for selection in reversed(selections) for finding in selection.findings]
    fit, links = fits[0], [links_of(each, options) for each in fits]
    holds, criterion = all(each.bound_holds for each in selections), fit.duel.criterion
    if holds and not any(each.found.any() for each in links):
        require_sight(fit, options.method)

    # More data cannot mend a misfit, so a shortage is named beside one only if it is dire.
    is_short = holds or options.kappa
    warnings = (
        *warnings_of(findings, adjusted),
        *data.warnings,
        *set_aside_warnings(study.triage, data.nodes),
        *(shortage.few_data(fit, links[0].found & (not findings), options) if is_short else ()),
        *shortage.slow_nodes(fit),
        *shortage.still_nodes(fit),
        *(caveat for each in links for caveat in each.warnings),
    )
    remedies = [finding.remedy.name for finding in findings if finding.remedy and adjusted]
    is_doubtful = any(caveat.code in DOUBTFUL_READINGS for caveat in data.warnings)
    is_limit_known = all(map(shortage.is_limit_known, fits))
    kept = np.flatnonzero([node not in data.covariates for node in data.nodes])
    return Recovery(
        tuple(data.nodes[position] for position in kept),
        table_of(links, data.nodes, criterion),
        max(each.detectable_strength for each in fits) if is_limit_known else np.nan,
        warnings,
        provenance(fit, data, "adaptive", _parameters(options, fit.duel)),
        noise_scales(fit)[kept],
        adjustments=tuple(dict.fromkeys(remedies)),
        error_bound=criterion.level if holds and not is_doubtful else None,
        directed=options.directed,
        hidden=None if options.hidden is None else fit.regression.factor_count,
        _predictability=1 - np.prod([each.unexplained_shares[kept] for each in fits], axis=0),
        _loadings=fit.regression.factors.loadings[kept] if fit.regression.factors else None,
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
        **({"notes": [_kinds_of_nodes(fit)]} if regression.on_off.any() else {}),
    }


def _parameters(options: SearchOptions, duel: Duel) -> dict[str, Any]:
    asked = [name for name in ("lags", "hidden", "stability") if getattr(options, name)]
    names = ("method", "delta", "degree", "kappa", "fdr", *asked)
    given = {name: getattr(options, name) for name in names}
    return given | {"rule": duel.criterion.rule.value, "threshold": duel.threshold}


def _kinds_of_nodes(fit: Fit) -> str:
    on_off = fit.regression.on_off
    waits = int((on_off & fit.regression.preparation.waits).sum())
    note = f"Read {counted(int(on_off.sum()), 'node')} as on/off"
    if not waits:
        return f"{note}."
    return f"{note}, {'' if waits == on_off.sum() else f'{waits:,} '}logged only on change."
