"""The test of a difference: fit one graph in each part of the data, and subtract the estimates."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from dunes_cli.core.arrays import Floats
from dunes_cli.core.data.excerpts import of_runs, without_readings
from dunes_cli.core.data.samples import Samples
from dunes_cli.core.data.trajectory import in_memory_if_small
from dunes_cli.core.data.workers import Data, Threads
from dunes_cli.core.diagnostics.excess import Diagnostic, exceeding
from dunes_cli.core.diagnostics.fit import Fit
from dunes_cli.core.inference.selection import Selection, select_model
from dunes_cli.core.inference.study import Study
from dunes_cli.core.progress import Progress
from dunes_cli.core.search.duel import Duel
from dunes_cli.core.search.estimates import reportable, strengths
from dunes_cli.core.search.options import SearchOptions
from dunes_cli.core.statistics.pairs import Pairs
from dunes_cli.core.statistics.regression import Regression
from dunes_cli.core.statistics.significance import Rule

# The jackknife leaves out each subject in turn, or each of this many sets of them.
_MOST_FOLDS = 30
# The chance that runs of one network are taken for unlike subjects. It only costs some power.
_NEEDLESS = 0.05


class Links(NamedTuple):
    """Estimates for each link, of which one that is unknown has an infinite variance.

    `value` and `variance` have three rows: the partial correlation, and each end's slope in the
    data's own units. The slopes are unknown where both ends see the same noise.
    """

    value: Floats
    variance: Floats
    freedom: Floats


class Difference(NamedTuple):
    """For each link, by how much its partial correlation rose, and Welch's test of that."""

    value: Floats
    error: Floats
    freedom: Floats
    statistic: Floats

    @classmethod
    def of(cls, first: Links, second: Links) -> "Difference":
        """New units change a slope, and new noise at one end its partial correlation's estimate.

        Neither changes the other, so the statistic is the smaller of the two.
        """
        gap, variance = second.value - first.value, first.variance + second.variance
        t, ends = gap / np.sqrt(variance), np.isfinite(variance[1:]).sum(axis=0)
        of_slopes = np.where(ends, np.abs(t[1:].sum(axis=0)) / np.sqrt(ends.clip(1)), np.inf)
        share = 1 / (1 + second.variance[0].clip(max=1e100) / first.variance[0].clip(max=1e100))
        freedom = 1 / (share**2 / first.freedom + (1 - share) ** 2 / second.freedom)
        statistic = np.sign(t[0]) * np.minimum(np.abs(t[0]), of_slopes)
        return cls(gap[0], np.sqrt(variance[0]), freedom, statistic)

    @property
    def p_value(self) -> Floats:
        return np.asarray(2 * stdtr(self.freedom, -np.abs(self.statistic)))


@dataclass(frozen=True)
class Fitter:
    """Fits any part of the data."""

    options: SearchOptions
    jobs: int
    progress: Progress

    def study(self, data: Data) -> Study:
        data = held(data)
        return Study.of(data, Threads(data, self.jobs, self.progress), self.jobs)

    def select(self, study: Study) -> Selection:
        count = int(study.dataset.regression.candidates.sum())
        return select_model(study, self.options, self.options.criterion(count))

    def study_like(self, fit: Fit, part: Data) -> Study:
        """A part of the fit's data in its own units, under the same remedies."""
        study, like = self.study(part), fit.regression
        own = with_remedies(study.dataset.regression, [like])
        periods = None if like.periods is None else own.preparation.run_times[1:]
        preparation = replace(own.preparation, weighting=like.preparation.weighting)
        return study.under(
            replace(own, periods=periods, preparation=preparation, dependence=like.dependence)
        )

    def links(self, study: Study, like: Fit, graph: Pairs) -> Links:
        statistic, criterion = self.options.statistic(study.dataset), like.duel.criterion
        duel = Duel.of(statistic, graph.symmetric(), graph, criterion)
        return _links_of(Fit(study.data, study.census, duel).estimates, graph)

    def group_links(self, study: Study, fit: Fit, graph: Pairs) -> Links:
        """Where subjects vary more than chance explains, the variances are the jackknife's."""
        links, runs = self.links(study, fit, graph), len(fit.regression.preparation.runs.starts)
        if runs < 2 or not len(graph):
            return links
        data, folds = readings_of(fit), min(runs, _MOST_FOLDS)
        rests = (of_runs(data, np.arange(runs) % folds != fold) for fold in range(folds))
        values = [self.links(self.study_like(fit, rest), fit, graph).value[0] for rest in rests]
        ratio, freedom = (folds - 1) * np.var(values, axis=0) / links.variance[0], folds - 1
        spread = Diagnostic.of_chi2(freedom * ratio, freedom * (ratio > 0))
        if not exceeding(spread, 0.0, alarm=_NEEDLESS).any():
            return links._replace(variance=links.variance * max(ratio.mean(), 1))
        return Links(links.value, links.variance * ratio.clip(1), links.freedom.clip(max=freedom))


def held(data: Data) -> Data:
    return data if isinstance(data, Samples) else in_memory_if_small(data)


def readings_of(fit: Fit) -> Data:
    """The data, less the readings that were found faulty."""
    return without_readings(fit.data, fit.regression.preparation)


def with_remedies(regression: Regression, others: Iterable[Regression]) -> Regression:
    """A small part can hide a departure that a larger one shows, so all take every remedy."""
    others = [regression, *others]
    names = ("robust", "gain", "own_value")
    return replace(regression, **{n: max(getattr(each, n) for each in others) for n in names})


def contenders(duels: Iterable[Duel]) -> Pairs:
    """The links of any duel, and their near misses.

    Two estimates cannot differ by the threshold unless one of them reaches 1/√2 of it.
    """
    keys = []
    for duel in duels:
        is_near = duel.members | (np.abs(duel.z) > duel.threshold / np.sqrt(2))
        keys.append(duel.pairs.keys[is_near & reportable(duel) & ~duel.is_term])
    return Pairs(duel.pairs.node_count, np.unique(np.concatenate(keys)))


def _links_of(duel: Duel, graph: Pairs) -> Links:
    pairs, probes, regression = duel.pairs, duel.evidence.probes, duel.regression
    slots = np.flatnonzero(pairs.within(graph) & (np.arange(len(pairs)) <= duel.mate))
    (strength, error), scale = strengths(duel), regression.preparation.scale
    has_own_rows = regression.scheme.takes_turns or duel.criterion.rule is Rule.DIRECTED
    unit = scale[pairs.node] / scale[pairs.probe] if has_own_rows else np.nan
    slope, slope_error, twins = probes.coefficient * unit, probes.error * unit, pairs.twin[slots]
    value = np.array([strength[slots], slope[slots], slope[twins]])
    variance = np.array([error[slots], slope_error[slots], slope_error[twins]]) ** 2
    known = np.isfinite(value) & (variance > 0) & reportable(duel)[slots]
    freedom = np.maximum(probes.freedom[slots], probes.freedom[twins]) / regression.design_effect
    return Links(np.where(known, value, 0.0), np.where(known, variance, np.inf), freedom.clip(1))
