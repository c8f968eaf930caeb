"""The adaptive search from start to end: search, check the fit, apply a remedy, and repeat."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dunes_cli.core.arrays import Ints
from dunes_cli.core.data.census import Census, take_census
from dunes_cli.core.data.triage import Triage, triage
from dunes_cli.core.data.workers import Data, Workers
from dunes_cli.core.diagnostics import faulty_readings
from dunes_cli.core.diagnostics.case import Case, Finding, Reach, Remedy
from dunes_cli.core.diagnostics.checks import diagnose
from dunes_cli.core.search.adaptive import Outcome, adaptive_search
from dunes_cli.core.search.confirmation import retested
from dunes_cli.core.search.duel import Duel
from dunes_cli.core.search.estimates import detectable_strength
from dunes_cli.core.search.far_start import search_after_far_start
from dunes_cli.core.search.instruments import instrumented
from dunes_cli.core.search.options import STATISTICS, SearchOptions
from dunes_cli.core.statistics.least_squares import LeastSquares
from dunes_cli.core.statistics.rows import Dataset, Model
from dunes_cli.core.statistics.sandwich import Sandwich

# Most clean data settle within this many rounds, and a misfit makes the graph grow for many more.
# So the fit is checked here first, or as soon as challengers flood.
_EARLY_ROUNDS = 3
# Each revision adds one remedy, or withdraws those that the better graph shows to be needless.
_MOST_REVISIONS = 8
# In the search, a probe that is missing more often than this is filled in, or it would cost the
# node most of its rows. Edges are then confirmed on complete rows.
_OFTEN_MISSING = 0.08


@dataclass(frozen=True, eq=False)
class Study:
    """Data, with what is known of them before any fit."""

    data: Data
    census: Census
    triage: Triage
    dataset: Dataset

    @classmethod
    def of(cls, data: Data, workers: Workers, jobs: int, unknown: Ints | None = None) -> "Study":
        census = take_census(workers, data, unknown)
        roles = triage(census)
        required = census.missing_share < _OFTEN_MISSING if census.missing_share.any() else None
        model = Model(census.preparation, required)
        return cls(
            data, census, roles, Dataset(workers, jobs, model, roles.analysed, roles.predictors)
        )

    def without(self, *suspects: faulty_readings.Suspects) -> "Study":
        unknown = np.unique(np.concatenate([some.times for some in suspects]))
        workers, jobs = self.dataset.workers, self.dataset.jobs
        return Study.of(self.data, workers, jobs, unknown) if len(unknown) else self

    def case(self, duel: Duel) -> Case:
        return Case(self.data, self.census, duel, detectable_strength(duel))


class Conclusion(NamedTuple):
    study: Study
    case: Case
    findings: list[Finding]
    remedies: Mapping[str, Remedy]  # those that were applied, by name
    settled: bool


def conclude(study: Study, options: SearchOptions) -> Conclusion:
    """Revise the remedies until the findings call for just those that were applied."""
    remedies: dict[str, Remedy] = {}
    reasons: dict[str, Finding] = {}
    withdrawn: set[str] = set()
    study, outcome, faults = _first_search(study, options)
    is_cut_short = not outcome.settled
    for revision in range(_MOST_REVISIONS + 1):
        case = study.case(_carefully(outcome.duel, remedies))
        findings = [*faults, *diagnose(case, remedies)]
        wanted = {f.remedy.name: f.remedy for f in findings if f.remedy and not options.no_adjust}
        reasons |= {f.remedy.name: f for f in findings if f.remedy}
        remedies |= {name: one for name, one in wanted.items() if not one.changes}
        added = {name: one for name, one in wanted.items() if not one.is_among(remedies)}
        # A remedy that is called for again after being withdrawn stays.
        needless = set() if added else remedies.keys() - wanted.keys() - withdrawn
        if revision == _MOST_REVISIONS or not (added or needless or is_cut_short):
            break
        changed = [*added.values(), *(remedies[name] for name in needless)]
        reach = max((remedy.reach for remedy in changed), default=Reach.CONFIRMATION)
        remedies = {name: one for name, one in (remedies | added).items() if name not in needless}
        withdrawn |= needless
        if reach > Reach.CONFIRMATION or is_cut_short:
            # A graph that was found under a serious misfit is mostly false, so it is given up.
            is_serious = any(remedy.reach is Reach.SEARCH for remedy in added.values())
            start = None if is_serious else outcome
            outcome = _search(study, options, remedies, start, None)
            is_cut_short = outcome.flooded
    findings += [reasons[name] for name in remedies if name not in wanted]
    return Conclusion(study, case, findings, remedies, outcome.settled)


def _first_search(study: Study, options: SearchOptions) -> tuple[Study, Outcome, list[Finding]]:
    """Search without the readings that look faulty, and take back those that prove to be real."""
    dataset, nodes = study.dataset, study.data.nodes
    wild, stale = faulty_readings.suspects(dataset.workers, study.census)
    clean = study.without(wild, stale)
    outcome = _search(clean, options, {}, None, _EARLY_ROUNDS)
    if len(wild.times) and faulty_readings.are_followed(outcome.duel, stale):
        wild, clean = faulty_readings.NONE, study.without(stale)
        outcome = _search(clean, options, {}, outcome, _EARLY_ROUNDS)
    if options.no_adjust and clean is not study:
        clean, outcome = study, _search(study, options, {}, None, _EARLY_ROUNDS)
    return clean, outcome, faulty_readings.findings(wild, stale, nodes)


def _search(
    study: Study,
    options: SearchOptions,
    remedies: Mapping[str, Remedy],
    start: Outcome | None,
    rounds: int | None,
) -> Outcome:
    dataset = study.dataset.under(own_value_limit=np.inf) if options.no_adjust else study.dataset
    dataset = dataset.under(**_changes(remedies))
    build, criterion = STATISTICS[options.method], options.criterion(int(dataset.predictors.sum()))
    if study.census.leaps[dataset.analysed].any():
        return search_after_far_start(build, dataset, criterion)
    if start is None or not start.flooded or rounds:
        return adaptive_search(build(dataset), criterion, start, rounds, stops_at_flood=True)
    # The checks have seen this flood. Plain errors would let it in if the noise is uneven.
    statistic = Sandwich(dataset, start.duel.fit) if dataset.model.robust else build(dataset)
    return adaptive_search(statistic, criterion, start)


def _carefully(duel: Duel, remedies: Mapping[str, Remedy]) -> Duel:
    """The duel again on complete rows and with sandwich errors, as far as the model asks for it."""
    statistic = duel.statistic
    model, changes = statistic.dataset.model, {"robust": False, **_changes(remedies)}
    is_filled_in = model.required is not None and not model.required.all()
    if is_filled_in:
        changes["required"] = np.ones_like(model.required)
    dataset = statistic.dataset.under(**changes)
    if dataset.model.robust:
        duel = retested(duel, Sandwich(dataset, duel.fit))
    elif is_filled_in and statistic.tests_groups:
        duel = retested(duel, LeastSquares(dataset))
    return duel if model.gains is None or model.preparation.is_table else instrumented(duel)


def _changes(remedies: Mapping[str, Remedy]) -> dict[str, object]:
    return {name: value for remedy in remedies.values() for name, value in remedy.changes.items()}
