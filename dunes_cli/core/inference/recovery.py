"""The default procedure's result: its edges, its warnings and what it can promise."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from dunes_cli.core.arrays import Bools
from dunes_cli.core.data.census import Scan
from dunes_cli.core.data.readings import Weighting
from dunes_cli.core.data.triage import require_two_nodes, set_aside_warnings
from dunes_cli.core.data.workers import Data, Workers
from dunes_cli.core.diagnostics import shortage
from dunes_cli.core.diagnostics.case import Case, Finding
from dunes_cli.core.diagnostics.checks import bound_holds, warnings_of
from dunes_cli.core.diagnostics.dependent_rows import Dependence
from dunes_cli.core.errors import Caveat, InputError, TooLittleDataError
from dunes_cli.core.inference.edge_table import edge_table, noise_scales
from dunes_cli.core.inference.study import Conclusion, Study, conclude
from dunes_cli.core.results.recovery import Recovery
from dunes_cli.core.search.adaptive import MOST_ROUNDS
from dunes_cli.core.search.duel import Duel
from dunes_cli.core.search.estimates import reportable, strengths, strongest_within_degree
from dunes_cli.core.search.instruments import stand_ins
from dunes_cli.core.search.options import SearchOptions
from dunes_cli.core.statistics.significance import likely_z
from dunes_cli.version import __version__


def learn(data: Data, options: SearchOptions, workers: Workers, jobs: int) -> Recovery:
    study = Study.of(data, workers, jobs)
    _require_suitable(study, options)
    conclusion = conclude(study, options)
    study, case, applied = conclusion.study, conclusion.case, conclusion.remedies
    duel, findings = case.duel, [*conclusion.findings, *_unfinished(conclusion)]
    fits, found = bound_holds(findings, applied), case.confirmed & reportable(duel)
    if fits and case.fits_rows and case.model.gains is None and not case.model.preparation.is_table:
        found &= ~stand_ins(duel)
    for remedy in applied.values():
        found &= ~remedy.doubts(duel) if remedy.doubts else True
    if case.detectable_strength >= 1 and not found.any():
        raise _too_few_to_see_anything(case, options.method)

    edges, capped = _edges_of_interest(duel, found, options)
    slots = np.flatnonzero(edges & (np.arange(len(edges)) <= duel.mate))
    # More data cannot mend a misfit, so a shortage is named beside one only if it is dire.
    short = (
        shortage.few_data(case, found & (not findings), options) if fits or options.kappa else []
    )
    warnings = (
        *warnings_of(findings, applied),
        *data.warnings,
        *set_aside_warnings(study.triage, data.nodes),
        *short,
        *shortage.slow_nodes(case),
        *capped,
    )
    parameters = {
        **{name: getattr(options, name) for name in ("method", "delta", "degree", "kappa", "fdr")},
        "rule": duel.criterion.rule.value,
        "threshold": duel.threshold,
    }
    return Recovery(
        data.nodes,
        edge_table(case, slots, found, duel.z[slots]),
        case.detectable_strength,
        warnings,
        provenance(case, data, "adaptive", parameters),
        noise_scales(case),
        adjustments=tuple(applied),
        error_bound=duel.criterion.level if fits else None,
        directed=options.directed,
    )


def provenance(
    case: Case, data: Data, search: str, parameters: Mapping[str, Any]
) -> dict[str, Any]:
    preparation, inflation = case.model.preparation, case.model.inflation
    facts = {}
    if preparation.is_table:
        worth = inflation.worth if isinstance(inflation, Dependence) else 1
        facts["effective_samples"] = round(worth * preparation.length)
    return {
        "dunes_version": __version__,
        "numpy_version": np.__version__,
        "search": search,
        "parameters": dict(parameters),
        "samples" if preparation.is_table else "updates": preparation.length,
        **facts,
        "runs": len(preparation.runs.starts),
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


def _unfinished(conclusion: Conclusion) -> list[Finding]:
    """The ways in which the search itself did not end well."""
    findings = []
    if conclusion.case.model.preparation.weighting is not Weighting.EQUAL:
        cause = "The first steps are huge and do not fit the graph, so they were weighted down."
        advice = "Check the initial values. After a far start, very weak edges do this too."
        findings.append(Finding("large_steps", cause, advice, harmless=True))
    if not conclusion.settled:
        cause = f"The graph was still changing after {MOST_ROUNDS} rounds of duels."
        advice = "Check that the network is sparse and that every node was recorded."
        findings.append(Finding("unsettled", cause, advice))
    return findings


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


def _too_few_to_see_anything(case: Case, method: str) -> TooLittleDataError:
    duel, preparation = case.duel, case.model.preparation
    rows = float(np.median(duel.evidence.probes.freedom)) if len(duel.pairs) else 0.0
    # An edge of strength κ has a pooled z of about κ·√(2·rows), or κ·√rows in samples. Aim at 0.5.
    wanted = (4 if preparation.is_table else 2) * likely_z(duel.threshold, duel.criterion.rule) ** 2
    length, unit = preparation.length, "samples" if preparation.is_table else "updates"
    return TooLittleDataError(
        f"{length:,} {unit} are too few for {method.upper()} to show an edge of any strength. One "
        f"of 0.5 would take about {length * max(wanted / (rows + 1) - 1, 1):,.0f} more. "
        "`dunes plan` gives the length for weaker ones."
    )
