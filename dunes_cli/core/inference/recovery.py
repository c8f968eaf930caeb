"""The default procedure's result: its edges, its warnings and what it can promise."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from dunes_cli.core.arrays import Bools
from dunes_cli.core.data.census import Scan
from dunes_cli.core.data.triage import require_numeric, require_two_nodes, set_aside_warnings
from dunes_cli.core.data.workers import Data, Workers
from dunes_cli.core.diagnostics import shortage
from dunes_cli.core.diagnostics.findings import warnings_of
from dunes_cli.core.diagnostics.fit import Fit
from dunes_cli.core.errors import (
    DOUBTFUL_READINGS,
    Caveat,
    InputError,
    TooLittleDataError,
    counted,
    name_some,
)
from dunes_cli.core.inference.edge_table import (
    Columns,
    edge_columns,
    edge_table,
    joined,
    noise_scales,
)
from dunes_cli.core.inference.known_edges import forbidden_slots
from dunes_cli.core.inference.selection import select_model
from dunes_cli.core.inference.series import select_series_model
from dunes_cli.core.inference.stability import stability
from dunes_cli.core.inference.study import Study
from dunes_cli.core.results.recovery import Recovery
from dunes_cli.core.search.confirmation import confirmed
from dunes_cli.core.search.duel import Duel
from dunes_cli.core.search.estimates import reportable, strengths, strongest_within_degree
from dunes_cli.core.search.options import SearchOptions
from dunes_cli.core.statistics.significance import Rule, likely_z, q_values
from dunes_cli.version import __version__


class _Links(NamedTuple):
    """The edges, or the arrows, of one fit."""

    found: Bools  # for each slot
    columns: Columns  # a row for each that was found, of which only those `shown` are reported
    warnings: list[Caveat]


def learn(data: Data, options: SearchOptions, workers: Workers, jobs: int) -> Recovery:
    study = Study.of(data, workers, jobs)
    require_suitable(study, options)
    selections = (
        select_series_model(study, options) if options.lags else [select_model(study, options)]
    )
    fits, adjusted = [selection.fit for selection in selections], not options.no_adjust
    # The arrows were selected first, so what ails them may be the cause of the rest.
    findings = [finding for selection in reversed(selections) for finding in selection.findings]
    fit, links = fits[0], [_links(each, options) for each in fits]
    detectable = float(np.max([each.detectable_strength for each in fits]))
    # A coupling between on/off nodes can exceed 1, so they always get an answer.
    is_blind = detectable >= 1 and 2 * fit.regression.on_off.sum() <= fit.regression.responses.sum()
    holds, criterion = all(each.bound_holds for each in selections), fit.duel.criterion
    if is_blind and holds and not any(each.found.any() for each in links):
        raise _too_few_to_see_anything(fit, options.method)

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
    parameters = {
        **{name: getattr(options, name) for name in ("method", "delta", "degree", "kappa", "fdr")},
        **{
            name: getattr(options, name)
            for name in ("lags", "hidden", "stability")
            if getattr(options, name)
        },
        "rule": criterion.rule.value,
        "threshold": fit.duel.threshold,
    }
    columns = joined([each.columns for each in links])
    if criterion.bounds_share:
        is_tested = ~columns.get("required", np.zeros(len(columns["source"]), np.bool_))
        columns["q_value"] = np.full(len(is_tested), np.nan)
        columns["q_value"][is_tested] = q_values(
            columns["p_value"][is_tested], criterion.hypotheses
        )
    remedies = [finding.remedy.name for finding in findings if finding.remedy and adjusted]
    is_doubtful = any(caveat.code in DOUBTFUL_READINGS for caveat in data.warnings)
    kept = np.flatnonzero([node not in data.covariates for node in data.nodes])
    return Recovery(
        tuple(data.nodes[position] for position in kept),
        edge_table(data.nodes, {name: each[columns["shown"]] for name, each in columns.items()}),
        detectable if all(map(shortage.is_limit_known, fits)) else np.nan,
        warnings,
        provenance(fit, data, "adaptive", parameters),
        noise_scales(fit)[kept],
        adjustments=tuple(dict.fromkeys(remedies)),
        error_bound=criterion.level if holds and not is_doubtful else None,
        directed=options.directed,
        hidden=None if options.hidden is None else fit.regression.factor_count,
        _predictability=1 - np.prod([each.unexplained_shares[kept] for each in fits], axis=0),
        _loadings=fit.regression.factors.loadings[kept] if fit.regression.factors else None,
    )


def _links(fit: Fit, options: SearchOptions) -> _Links:
    """A forbidden pair that wins stays in the regressions, or its neighbours would pay for it."""
    duel, is_first = fit.duel, np.arange(len(fit.duel.pairs)) <= fit.duel.mate
    winners = confirmed(duel, fit.estimates) & reportable(duel)
    found = winners & ~duel.pairs.within(forbidden_slots(fit.nodes, fit.regression, options))
    shown, warnings = _edges_of_interest(duel, found, options)
    slots = np.flatnonzero(found & is_first)
    columns = edge_columns(fit, slots) | {"shown": (shown | duel.is_term)[slots]}
    if options.require:
        columns["required"] = duel.is_term[slots]
    if options.stability:
        columns["stability"] = stability(fit, options, options.stability)[slots]
    if len(overruled := np.flatnonzero(winners & ~found & is_first)):
        ends = zip(duel.pairs.probe[overruled], duel.pairs.node[overruled], strict=True)
        names = name_some([f"{fit.nodes[one]} – {fit.nodes[other]}" for one, other in ends], 4)
        message = (
            f"These pairs are forbidden and were left out, but the data link them: {names}. "
            "Look for a cause that they share, or take them out of `forbid`."
        )
        warnings.append(Caveat("forbidden_edges", message))
    return _Links(found, columns, warnings)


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


def _kinds_of_nodes(fit: Fit) -> str:
    on_off = fit.regression.on_off
    waits = int((on_off & fit.regression.preparation.waits).sum())
    note = f"Read {counted(int(on_off.sum()), 'node')} as on/off"
    if not waits:
        return f"{note}."
    return f"{note}, {'' if waits == on_off.sum() else f'{waits:,} '}logged only on change."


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
    dropped = int((found & ~kept).sum()) // (1 if duel.criterion.rule is Rule.DIRECTED else 2)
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
