"""The loop that selects a model: search, check the fit, extend the regression, and search again.

It only goes forward. A check offers each of its remedies once, and none is ever taken back.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from dunes_cli.core.data.readings import Weighting
from dunes_cli.core.data.samples import Samples
from dunes_cli.core.diagnostics import faulty_readings
from dunes_cli.core.diagnostics.checks import diagnose
from dunes_cli.core.diagnostics.findings import Finding
from dunes_cli.core.diagnostics.fit import Fit
from dunes_cli.core.inference.factors import search_with_factors, with_room_for_scores
from dunes_cli.core.inference.known_edges import criterion_of, with_required
from dunes_cli.core.inference.study import Study
from dunes_cli.core.search.adaptive import MOST_ROUNDS, Outcome, adaptive_search
from dunes_cli.core.search.dense import dense_duel
from dunes_cli.core.search.far_start import search_after_far_start
from dunes_cli.core.search.options import SearchOptions
from dunes_cli.core.statistics.significance import Criterion


class Selection(NamedTuple):
    fit: Fit
    findings: list[Finding]  # those whose remedies were taken, and those that remain, as first seen
    adjusted: bool  # whether remedies were taken at all

    @property
    def bound_holds(self) -> bool:
        return all(finding.is_settled(self.adjusted) for finding in self.findings)


def select_model(
    study: Study, options: SearchOptions, criterion: Criterion | None = None
) -> Selection:
    study, adjusts = with_required(study, options), not options.no_adjust
    search = partial(_search, options=options, criterion=criterion or criterion_of(study, options))
    if options.hidden and not study.regression.looks_back:
        study = with_room_for_scores(study)
    study, outcome, taken = _first_search(study, search, adjusts)
    first_seen = [finding.code for finding in taken]
    while True:
        fit, remaining = Fit(study.data, study.census, outcome.duel), []
        for finding in diagnose(fit):
            first_seen.append(finding.code)
            if finding.remedy and adjusts:
                taken.append(finding)
                study, outcome = search(study.under(finding.remedy.regression), outcome)
                break
            remaining.append(finding)
        else:
            if not outcome.is_paused:
                findings = sorted(
                    [*taken, *remaining], key=lambda each: first_seen.index(each.code)
                )
                return Selection(fit, [*findings, *_unfinished(outcome)], adjusts)
            outcome = _finished(outcome)


def plain_search(
    study: Study, options: SearchOptions, criterion: Criterion, start: Outcome | None = None
) -> Outcome:
    """One search under the study's regression, with no checks. It pauses if the graph floods."""
    if study.census.starts_far[study.regression.responses].any():
        return search_after_far_start(options.statistic, study.dataset, criterion)
    return adaptive_search(options.statistic(study.dataset), criterion, start, pauses=True)


def _search(
    study: Study, start: Outcome | None, options: SearchOptions, criterion: Criterion
) -> tuple[Study, Outcome]:
    if options.hidden and not study.regression.looks_back:
        return search_with_factors(study, options, criterion)
    return study, plain_search(study, options, criterion, start)


def _first_search(
    study: Study, search: Callable[[Study, Outcome | None], tuple[Study, Outcome]], adjusts: bool
) -> tuple[Study, Outcome, list[Finding]]:
    """Search without the readings that look faulty, unless other nodes show them to be real."""
    wild, stale = faulty_readings.suspects(study.dataset.workers, study.census)
    if isinstance(study.data, Samples):
        wild = faulty_readings.isolated_cells(study.data.values, study.census, wild)
    clean, outcome = search(study.without(wild.times, stale.times), None)
    is_log = clean.regression.scheme.takes_turns
    if is_log and len(wild.times) and faulty_readings.are_followed(outcome.duel, stale):
        wild, (clean, outcome) = faulty_readings.NONE, search(study.without(stale.times), outcome)
    findings = faulty_readings.findings(wild, stale, study.data.nodes, clean.regression)
    if findings and not adjusts:
        clean, outcome = search(study, None)
    return clean, outcome, findings


def _finished(paused: Outcome) -> Outcome:
    """No remedy explains why the graph keeps growing, so it may simply be dense."""
    if dense := dense_duel(paused.duel, paused.seems_dense):
        return Outcome(dense, settled=True)
    return adaptive_search(paused.duel.statistic, paused.duel.criterion, paused)


def _unfinished(outcome: Outcome) -> list[Finding]:
    """The ways in which the search itself did not end well."""
    findings = []
    if outcome.duel.regression.preparation.weighting is not Weighting.EQUAL:
        cause = "The first steps are huge and do not fit the graph, so they were weighted down."
        advice = "Check the initial values. After a far start, very weak edges do this too."
        findings.append(Finding("large_steps", cause, advice, keeps_bound=True))
    if not outcome.settled:
        cause = f"The graph was still changing after {MOST_ROUNDS} rounds of duels."
        advice = "Check that the network is sparse and that every node was recorded."
        findings.append(Finding("unsettled", cause, advice))
    return findings
