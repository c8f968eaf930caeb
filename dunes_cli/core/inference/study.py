"""Data, with what is known of them before any fit, and the first regression to try."""

from dataclasses import dataclass, replace

import numpy as np

from dunes_cli.core.arrays import Bools, Ints
from dunes_cli.core.data.census import Census, take_census
from dunes_cli.core.data.triage import Triage, triage
from dunes_cli.core.data.workers import Data, Threads, Workers
from dunes_cli.core.statistics.pairs import Pairs
from dunes_cli.core.statistics.regression import Dataset, Regression


@dataclass(frozen=True, eq=False)
class Study:
    data: Data
    census: Census
    triage: Triage
    dataset: Dataset

    @classmethod
    def of(cls, data: Data, workers: Workers, jobs: int) -> "Study":
        """Every usable node is a response and a candidate, and has each covariate as a term."""
        census = take_census(workers, data)
        roles, given = triage(census), np.array([node in data.covariates for node in data.nodes])
        responses, candidates = roles.analysed & ~given, roles.predictors & ~given
        terms = every_pair(candidates, given & roles.predictors)
        has_gaps = bool(census.missing_share.any())
        regression = Regression(census.preparation, responses, candidates, terms, has_gaps)
        return cls(data, census, roles, Dataset(workers, jobs, regression))

    @property
    def regression(self) -> Regression:
        return self.dataset.regression

    def over(self, derived: Data) -> "Study":
        """A fresh study of data that were derived from these, on this machine's threads."""
        jobs = self.dataset.jobs
        return Study.of(derived, Threads(derived, jobs, self.dataset.workers.progress), jobs)

    def under(self, regression: Regression) -> "Study":
        return replace(self, dataset=self.dataset.under(regression))

    def without(self, *times: Ints) -> "Study":
        """The same study, with the readings at these times unknown. They may have set its units."""
        if not len(unknown := np.unique(np.concatenate(times))):
            return self
        census = take_census(self.dataset.workers, self.data, unknown)
        regression = replace(self.regression, preparation=census.preparation, has_gaps=True)
        return replace(self, census=census).under(regression)


def every_pair(nodes: Bools, probes: Bools) -> Pairs:
    """The slots from each of the `nodes` to each of the `probes`."""
    keys = np.flatnonzero(nodes)[:, None] * len(nodes) + np.flatnonzero(probes)
    return Pairs(len(nodes), keys.ravel())
