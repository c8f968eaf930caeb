"""One graph, fitted again in any part of the data under the remedies that the whole needed.

A series has two layers, its edges and its arrows, and other data have one. So a graph here is a
list, with the pairs of each layer.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from dunes_cli.core.arrays import Floats
from dunes_cli.core.data.excerpts import without_readings
from dunes_cli.core.data.samples import Samples
from dunes_cli.core.data.ticks import has_past
from dunes_cli.core.data.trajectory import in_memory_if_small
from dunes_cli.core.data.workers import Data, Threads
from dunes_cli.core.diagnostics.fit import Fit
from dunes_cli.core.inference.refusals import require_suitable
from dunes_cli.core.inference.selection import Selection, plain_search, select_model
from dunes_cli.core.inference.series import select_series_model, study_of_past, study_of_residuals
from dunes_cli.core.inference.study import Study
from dunes_cli.core.progress import Progress
from dunes_cli.core.search.duel import Duel
from dunes_cli.core.search.estimates import reportable, strengths
from dunes_cli.core.search.options import SearchOptions
from dunes_cli.core.statistics.pairs import Pairs
from dunes_cli.core.statistics.regression import Regression

# A table's running average lags behind a shift of mean, which then looks like links. So where the
# mean moves, every stretch of this many rows has its own, at the cost of one of them.
_SHORT = 10


class Links(NamedTuple):
    """Estimates for each link, of which one that is unknown has an infinite variance.

    `value` and `variance` have three rows: the partial correlation, and each end's slope in the
    data's own units. The slopes are unknown where both ends see the same noise.
    """

    value: Floats
    variance: Floats
    freedom: Floats


class Fitter(NamedTuple):
    options: SearchOptions
    jobs: int
    progress: Progress

    def study(self, data: Data) -> Study:
        data = held(data)
        return Study.of(data, Threads(data, self.jobs, self.progress), self.jobs)

    def select(self, data: Data) -> "Model":
        study, options = self.study(data), self.options
        require_suitable(study, options)
        layers = (
            select_series_model(study, options) if options.lags else [select_model(study, options)]
        )
        return Model(self, study, layers, [each.fit.regression for each in layers])


@dataclass(frozen=True, eq=False)
class Model:
    """What was selected for some data."""

    fitter: Fitter
    study: Study
    selections: list[Selection]
    regressions: list[Regression]  # whose remedies a refit takes

    @property
    def duels(self) -> list[Duel]:
        return [selection.fit.duel for selection in self.selections]

    @cached_property
    def readings(self) -> Data:
        """The data, less the readings that were found faulty."""
        data, preparation = self.study.data, self.regressions[0].preparation
        if isinstance(data, Samples) and (lags := self.fitter.options.lags):
            rows = np.flatnonzero(has_past(data, lags))
            unknown = np.hstack([each.preparation.unknown for each in self.regressions])
            columns, ticks = np.divmod(unknown, len(rows))
            cells = columns * len(data.values) + rows[ticks]
            preparation = replace(preparation, unknown=cells[columns < len(data.nodes)])
        return held(without_readings(data, preparation))

    def beside(self, models: Sequence["Model"]) -> "Model":
        """A small group can hide a departure that a larger one shows, so all take every remedy."""
        layers = zip(self.regressions, *(each.regressions for each in models), strict=True)
        return replace(self, regressions=[_with_remedies(own, rest) for own, *rest in layers])

    def links(self, part: Data, graph: list[Pairs]) -> Links:
        layers = []
        for study, like, pairs in zip(self._studies(part, graph), self.duels, graph, strict=True):
            statistic = self.fitter.options.statistic(study.dataset)
            duel = Duel.of(statistic, pairs.symmetric(), pairs, like.criterion)
            layers.append(_links_of(Fit(study.data, study.census, duel).estimates, pairs))
        return Links(*map(np.hstack, zip(*layers, strict=True)))

    def searched(self, part: Data) -> list[Duel]:
        """The part's own graph."""
        studies = self._studies(part, contenders([self.duels]))
        return [
            plain_search(study, self.fitter.options, like.criterion).duel
            if study.regression.responses.any()
            else like
            for study, like in zip(studies, self.duels, strict=True)
        ]

    def _studies(self, part: Data, graph: list[Pairs]) -> list[Study]:
        study, lags = self.fitter.study(part), self.fitter.options.lags
        if not (lags and isinstance(part, Samples)):
            return [_like(study, self.regressions[0])]
        past = _like(study_of_past(study, part, lags), self.regressions[1])
        residuals = study_of_residuals(study, past, graph[1].union(past.regression.terms))
        return [_like(residuals, self.regressions[0]), past]


def held(data: Data) -> Data:
    return data if isinstance(data, Samples) else in_memory_if_small(data)


def contenders(searches: Iterable[list[Duel]], share: float = 0.5**0.5) -> list[Pairs]:
    """The links that any search found, and the near misses that reach this share of its threshold.

    Two estimates cannot differ by the threshold unless one of them reaches 1/√2 of it.
    """

    def near(duel: Duel) -> Pairs:
        is_near = duel.members | (np.abs(duel.z) > share * duel.threshold)
        return duel.pairs.select(is_near & reportable(duel) & ~duel.is_term)

    return [reduce(Pairs.union, map(near, layer)) for layer in zip(*searches, strict=True)]


def one_per_link(pairs: Pairs, regression: Regression) -> Pairs:
    return pairs.select((pairs.node < pairs.probe) | regression.looks_back)


def _with_remedies(regression: Regression, others: Sequence[Regression]) -> Regression:
    names = ("robust", "gain", "own_value")
    shared = replace(regression, **{n: max(getattr(each, n) for each in others) for n in names})
    # Weights belong to the rows that they were found for, so a part gets wide errors instead.
    is_weighted = any(each.preparation.shrinkage is not None for each in others)
    return replace(shared, robust=shared.robust or is_weighted)


def _like(study: Study, like: Regression) -> Study:
    """A part keeps its own units and runs."""
    preparation = replace(study.regression.preparation, weighting=like.preparation.weighting)
    periods = None if like.periods is None else preparation.run_times[1:]
    own = _with_remedies(study.regression, [like])
    if like.gain and not like.scheme.takes_turns:
        periods = np.union1d(np.arange(0, preparation.length, _SHORT), preparation.run_times)[1:]
    return study.under(
        replace(own, periods=periods, preparation=preparation, dependence=like.dependence)
    )


def _links_of(duel: Duel, graph: Pairs) -> Links:
    pairs, probes, regression = duel.pairs, duel.evidence.probes, duel.regression
    slots = np.flatnonzero(pairs.within(one_per_link(graph, regression)))
    (strength, error), scale = strengths(duel), regression.preparation.scale
    has_own_rows = regression.scheme.takes_turns or regression.looks_back
    unit = scale[pairs.node] / scale[pairs.probe] if has_own_rows else np.nan
    slope, slope_error, twins = probes.coefficient * unit, probes.error * unit, pairs.twin[slots]
    value = np.array([strength[slots], slope[slots], slope[twins]])
    variance = np.array([error[slots], slope_error[slots], slope_error[twins]]) ** 2
    known = np.isfinite(value) & (variance > 0) & reportable(duel)[slots]
    freedom = np.maximum(probes.freedom[slots], probes.freedom[twins]) / regression.design_effect
    return Links(np.where(known, value, 0.0), np.where(known, variance, np.inf), freedom.clip(1))
