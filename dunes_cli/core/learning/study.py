"""One trajectory under study: its census, and the searches that can be run on it."""

from typing import NamedTuple

import numpy as np

from dunes_cli.core.arrays import Bools, Floats
from dunes_cli.core.data.census import take_census
from dunes_cli.core.data.triage import require_two_nodes, triage
from dunes_cli.core.data.units import standard_units
from dunes_cli.core.data.workers import Workers
from dunes_cli.core.learning.checks import affected_nodes, unseen_edges_allowance
from dunes_cli.core.learning.estimation import detection_limits
from dunes_cli.core.search.adaptive import adaptive_search
from dunes_cli.core.search.contest import Contest
from dunes_cli.core.search.far_start import search_after_far_start
from dunes_cli.core.statistics.pairs import Pairs
from dunes_cli.core.statistics.protocol import Setting, Symptoms
from dunes_cli.core.statistics.registry import STATISTICS
from dunes_cli.core.thresholds import Bar, Rule, critical_z


class Findings(NamedTuple):
    contest: Contest
    symptoms: Symptoms
    detectable_strength: float
    settled: bool = True
    adjusted: bool = False  # every node was regressed on its own previous value too
    weighted: bool = False  # huge rows were weighted down


class Study:
    def __init__(self, workers: Workers, initial: Floats, jobs: int) -> None:
        self.census = take_census(workers, initial)
        self.triage = triage(self.census)
        self.units = standard_units(self.census)
        roles = (self.triage.analysed, self.triage.predictors)
        self._setting = Setting(workers, jobs, self.units, *roles)

    def search(self, method: str, delta: float, rule: Rule) -> Findings:
        """The adaptive search, then whatever a far start or a lazy update calls for."""
        require_two_nodes(self.census, self.triage)
        bar = Bar(rule, critical_z(int(self.triage.predictors.sum()), delta, rule))
        build, analysed = STATISTICS[method], self.triage.analysed
        if self.census.leaps[analysed].any():
            contest, settled, weighted = search_after_far_start(build, self._setting, bar)
        else:
            contest, settled, weighted = adaptive_search(build(self._setting), analysed, bar)

        symptoms = contest.statistic.symptoms(contest.graph)
        allowance = unseen_edges_allowance(self._detectable_strength(contest))
        lazy = affected_nodes(symptoms.own_value, allowance).any()
        adjusted = bool(lazy and contest.statistic.adjust_for_own_values())
        if adjusted:
            contest = Contest(contest.statistic, contest.pairs, contest.graph, bar)
            contest.settle()
            symptoms = contest.statistic.symptoms(contest.graph)
        detectable = self._detectable_strength(contest)
        return Findings(contest, symptoms, detectable, settled, adjusted, weighted)

    def refit(self, method: str, graph: Pairs, delta: float) -> Contest:
        """The evidence on a graph that was found some other way."""
        bar = Bar(Rule.POOLED, critical_z(graph.node_count, delta))
        return Contest(STATISTICS[method](self._setting), graph, graph, bar)

    def reportable(self, pairs: Pairs) -> Bools:
        """The slots of which neither end was set aside."""
        return np.asarray(self.triage.analysed[pairs.node] & self.triage.analysed[pairs.probe])

    def noise_scales(self, contest: Contest) -> Floats:
        """σ_i in the data's own units, or NaN for a node that was set aside."""
        return np.where(self.triage.analysed, contest.evidence.noise * self.units.scale, np.nan)

    def _detectable_strength(self, contest: Contest) -> float:
        """The median limit of the edges, or that of their challengers if it is worse.

        Under AU it is always worse: one more edge makes a larger tested set, with fewer blocks.
        """
        limits = detection_limits(contest.pairs, contest.evidence, contest.bar)
        reportable = self.reportable(contest.pairs)
        groups = (reportable & contest.members, reportable & ~contest.members)
        medians = (float(np.median(limits[group])) for group in groups if group.any())
        return max(medians, default=1.0)
