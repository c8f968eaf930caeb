"""The test of a difference between two estimates of a link."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from dunes_cli.core.arrays import Floats
from dunes_cli.core.data.excerpts import of_runs
from dunes_cli.core.diagnostics.excess import Diagnostic, exceeding
from dunes_cli.core.inference.refits import Links, Model
from dunes_cli.core.statistics.pairs import Pairs

# The jackknife leaves out each subject in turn, or each of this many sets of them.
_MOST_FOLDS = 30
# The chance that runs of one network are taken for unlike subjects. It only costs some power.
_NEEDLESS = 0.05


class Difference(NamedTuple):
    """For each link, Welch's test of a rise in its partial correlation."""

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
        return cls(freedom, statistic)

    @property
    def p_value(self) -> Floats:
        return np.asarray(2 * stdtr(self.freedom, -np.abs(self.statistic)))


def group_links(model: Model, graph: list[Pairs]) -> Links:
    """Where subjects vary more than chance explains, the variances are the jackknife's."""
    data, runs = model.readings, len(model.study.regression.preparation.runs.starts)
    links, folds = model.links(data, graph), min(runs, _MOST_FOLDS)
    if folds < 2 or not len(links.freedom):
        return links
    rests = (of_runs(data, np.arange(runs) % folds != fold) for fold in range(folds))
    values, freedom = [model.links(rest, graph).value[0] for rest in rests], folds - 1
    ratio = freedom * np.var(values, axis=0) / links.variance[0]
    spread = Diagnostic.of_chi2(freedom * ratio, freedom * (ratio > 0))
    if not exceeding(spread, 0.0, alarm=_NEEDLESS).any():
        return links._replace(variance=links.variance * max(ratio.mean(), 1))
    return Links(links.value, links.variance * ratio.clip(1), links.freedom.clip(max=freedom))
