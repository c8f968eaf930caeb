"""The loop that selects a model: search, check the fit, extend the regression, and search again.

It only goes forward. A check offers each of its remedies once, and none is ever taken back.
"""

from typing import NamedTuple

from dunes_cli.core.data.readings import Weighting
from dunes_cli.core.data.samples import Samples
from dunes_cli.core.diagnostics import faulty_readings
from dunes_cli.core.diagnostics.checks import diagnose
from dunes_cli.core.diagnostics.findings import Finding
from dunes_cli.core.diagnostics.fit import Fit
from dunes_cli.core.inference.study import Study
from dunes_cli.core.search.adaptive import MOST_ROUNDS, Outcome, adaptive_search
from dunes_cli.core.search.dense import dense_duel
from dunes_cli.core.search.far_start import search_after_far_start
from dunes_cli.core.search.options import SearchOptions
from dunes_cli.core.statistics.significance import Criterion


class Selection(NamedTuple):
    fit: Fit
    findings: list[Finding]  # those whose remedies were taken, and then those that remain
    adjusted: bool  # whether remedies were taken at all

    @property
    def bound_holds(self) -> bool:
        return all(finding.is_settled(self.adjusted) for finding in self.findings)


def select_model(study: Study, options: SearchOptions, criterion: Criterion) -> Selection:
    adjusts = not options.no_adjust
    study, outcome, taken = _first_search(study, options, criterion)
    while True:
        fit, remaining = Fit(study.data, study.census, outcome.duel), []
        for finding in diagnose(fit):
            if finding.remedy and adjusts:
                taken.append(finding)
                study = study.under(finding.remedy.regression)
                outcome = _search(study, options, criterion, outcome)
                break
            remaining.append(finding)
        else:
            if not outcome.is_paused:
                return Selection(fit, [*taken, *remaining, *_unfinished(outcome)], adjusts)
            outcome = _finished(outcome)


def _first_search(
    study: Study, options: SearchOptions, criterion: Criterion
) -> tuple[Study, Outcome, list[Finding]]:
    """Search without the readings that look faulty, unless other nodes show them to be real."""
    wild, stale = faulty_readings.suspects(study.dataset.workers, study.census)
    if isinstance(study.data, Samples):
        wild = faulty_readings.isolated_cells(study.data.values, study.census, wild)
    clean = study.without(wild.times, stale.times)
    outcome = _search(clean, options, criterion, None)
    is_log = clean.dataset.regression.scheme.takes_turns
    if is_log and len(wild.times) and faulty_readings.are_followed(outcome.duel, stale):
        wild, clean = faulty_readings.NONE, study.without(stale.times)
        outcome = _search(clean, options, criterion, outcome)
    findings = faulty_readings.findings(wild, stale, study.data.nodes, clean.dataset.regression)
    if options.no_adjust and findings:
        return study, _search(study, options, criterion, None), findings
    return clean, outcome, findings


def _search(
    study: Study, options: SearchOptions, criterion: Criterion, start: Outcome | None
) -> Outcome:
    regression = study.dataset.regression
    if study.census.starts_far[regression.responses].any():
        return search_after_far_start(options.statistic, study.dataset, criterion)
    return adaptive_search(options.statistic(study.dataset), criterion, start, pauses=True)


def _finished(paused: Outcome) -> Outcome:
    """No remedy explains why the graph keeps growing, so it may simply be dense."""
    if dense := dense_duel(paused.duel):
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
