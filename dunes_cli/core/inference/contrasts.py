"""Every link, tested in each contrast of two groups, under one level."""

import re
from collections.abc import Mapping, Sequence
from itertools import compress
from math import erfc, hypot, sqrt
from typing import Any

import numpy as np
import pyarrow as pa
from scipy.special import stdtrit

from dunes_cli.core.arrays import Bools, Floats, Ints
from dunes_cli.core.columns import node_column, number_column
from dunes_cli.core.data.triage import set_aside_warnings
from dunes_cli.core.data.workers import Data
from dunes_cli.core.diagnostics.findings import warnings_of
from dunes_cli.core.diagnostics.shortage import still_nodes
from dunes_cli.core.errors import DOUBTFUL_READINGS, Caveat, TooLittleDataError, name_some
from dunes_cli.core.inference.differences import Difference, group_links
from dunes_cli.core.inference.edge_table import as_correlation
from dunes_cli.core.inference.refits import Fitter, Links, Model, contenders, one_per_link
from dunes_cli.core.nodes import Nodes
from dunes_cli.core.results.comparison import Comparison, Networks
from dunes_cli.core.search.confirmation import confirmed
from dunes_cli.core.statistics.pairs import Pairs
from dunes_cli.core.statistics.significance import likely_z, q_values
from dunes_cli.version import __version__

_OF_RECOVER_ALONE = re.compile("`(directed|hidden)=[^`]*`")


class Contrasts:
    """Arrays have a row for each contrast, and a column for each link.

    The level is shared among all pairs of nodes, in each of the contrasts that were `tried`.
    """

    def __init__(
        self, fitter: Fitter, groups: Mapping[str, Data], sides: list[tuple[int, int]], tried: int
    ) -> None:
        self.names, self.sides = tuple(groups), np.array(sides)
        self.models = models = [_selected(fitter, *group) for group in groups.items()]
        graph = contenders(model.duels for model in models)
        self.ends, self.lags, self.is_linked = _described(graph, models)
        links = [group_links(model.beside(models), graph) for model in models]
        self.strengths, self.errors = self._correlations(links)
        tests = (Difference.of(links[first], links[second]) for first, second in sides)
        self.tests = Difference(*map(np.array, zip(*tests, strict=True)))
        family = tried * max(model.duels[0].criterion.hypotheses for model in models)
        self.criterion, p = models[0].duels[0].criterion._replace(family=family), self.tests.p_value
        self.adjusted = np.minimum(p * family, 1)
        if self.criterion.bounds_share:
            self.adjusted = q_values(p.ravel(), family).reshape(p.shape)
        self.differs = self.adjusted <= self.criterion.level

    def changed(self, cuts: Sequence[int]) -> list[int]:
        """Those of the cuts between the periods at which some link differs."""
        return [cut for cut, row in zip(cuts, self.differs, strict=False) if row.any()]

    def result(self, lists_all: bool) -> Comparison:
        study, options = self.models[0].study, self.models[0].fitter.options
        is_node = np.array([node not in study.data.covariates for node in study.data.nodes])
        nodes = tuple(compress(study.data.nodes, is_node))
        involved = [(self.sides == group).any(axis=1) for group in range(len(self.names))]
        differs = np.array([self.differs[rows].any(axis=0) for rows in involved])
        ends, lags = (is_node.cumsum() - 1)[self.ends], self.lags if options.lags else None
        networks = Networks(ends, lags, self.strengths, differs)
        warnings, holds = self._verdict()
        preparations = [model.study.regression.preparation for model in self.models]
        provenance = {
            "dunes_version": __version__,
            "parameters": {"delta": options.delta, "fdr": options.fdr, "lags": options.lags},
            "hypotheses": self.criterion.hypotheses,
            study.regression.scheme.unit: [each.length for each in preparations],
            "runs": [len(each.runs.starts) for each in preparations],
            "trajectories": [dict(model.study.data.provenance) for model in self.models],
        }
        return Comparison(
            nodes,
            self.names,
            self._table(nodes, networks, self.differs | (self.is_linked & lists_all), lists_all),
            float(self.adjusted.min(initial=1)),
            self.criterion.level if holds else None,
            self._detectable_difference(),
            warnings,
            provenance,
            networks.select(self.is_linked | self.differs.any(axis=0)),
        )

    def _correlations(self, links: list[Links]) -> tuple[Floats, Floats]:
        """Each group's strengths as a result shows them, and the errors of their differences."""
        value, variance = (np.array([each[field][0] for each in links]) for field in (0, 1))
        value, error = np.where(variance < np.inf, [value, np.sqrt(variance)], np.nan)
        on_off = self.models[0].regressions[0].on_off[self.ends].sum(axis=1) * (self.lags == 0)
        low, high = (as_correlation(value + side * error, on_off, np.inf) for side in (-1, 1))
        return as_correlation(value, on_off, 1), np.hypot(*(high - low)[self.sides.T]) / 2

    def _table(self, nodes: Nodes, networks: Networks, listed: Bools, lists_all: bool) -> Any:
        (rows, links), tests = np.nonzero(listed), Difference(*(t[listed] for t in self.tests))
        first, second = self.strengths[self.sides[rows].T, links]
        difference, reach = second - first, stdtrit(tests.freedom, 0.975) * self.errors[listed]
        measures = {
            "partial_first": first,
            "partial_second": second,
            "difference": difference,
            "ci_low": difference - reach,
            "ci_high": difference + reach,
            "statistic": np.where(np.isnan(difference), np.nan, tests.statistic),
            "p_value": np.where(np.isnan(difference), np.nan, tests.p_value),
            **({"q_value": self.adjusted[listed]} if self.criterion.bounds_share else {}),
            **({} if networks.lags is None else {"lag": networks.lags[links]}),
            **({"differs": self.differs[listed]} if lists_all else {}),
        }
        ends = [node_column(nodes, end) for end in networks.ends[links].T]
        groups = [node_column(self.names, side) for side in self.sides[rows].T]
        return pa.Table.from_arrays(
            [*ends, *groups, *map(number_column, measures.values())],
            names=["source", "target", "first", "second", *measures],
        )

    def _detectable_difference(self) -> float:
        """That of the median link, in the least sensitive contrast."""
        threshold = self.criterion.threshold(int(self.differs.sum()))
        if not self.differs.size:
            fits = (model.selections[0].fit for model in self.models)
            errors = sorted(fit.detectable_strength / likely_z(fit.duel.threshold) for fit in fits)
            return min(likely_z(threshold) * hypot(*errors[-2:]), 2.0)
        needed = likely_z(0.0) - stdtrit(self.tests.freedom, erfc(threshold / sqrt(2)) / 2)
        return float(np.median(np.fmin(needed * self.errors, 2), axis=1).max())

    def _verdict(self) -> tuple[tuple[Caveat, ...], bool]:
        """Each kind of warning, in the words of its first group, and whether the bound holds."""
        kinds: dict[str, dict[str, str]] = {}
        holds = True
        for name, model in zip(self.names, self.models, strict=True):
            # Subjects who differ are no misfit here, since the test allows for their spread.
            findings = [finding for each in model.selections[::-1] for finding in each.findings]
            findings = [finding for finding in findings if finding.code != "runs_differ"]
            holds &= all(finding.is_settled(True) for finding in findings)
            data, triage = model.study.data, model.study.triage
            unseen = *set_aside_warnings(triage, data.nodes), *still_nodes(model.selections[0].fit)
            for caveat in (*warnings_of(findings, True), *data.warnings, *unseen):
                message = _OF_RECOVER_ALONE.sub(r"\g<0> in recover", caveat.message)
                kinds.setdefault(caveat.code, {}).setdefault(name, message)
        caveats = [
            Caveat(code, f"In {name_some([*where], 3)}: {next(iter(where.values()))}")
            for code, where in kinds.items()
        ]
        regressions = (model.study.regression for model in self.models)
        roles = [each.candidates * (1 + each.on_off) for each in regressions]
        if odd := [*compress(data.nodes, np.ptp(roles, axis=0).tolist())]:
            message = (
                f"Some groups or periods have fewer values of {name_some(odd)} than others, so "
                "links there may seem to differ. Leave it out of all with `drop`."
            )
            caveats.append(Caveat("uneven_nodes", message))
        return tuple(caveats), holds and not odd and not kinds.keys() & DOUBTFUL_READINGS


def _described(graph: list[Pairs], models: list[Model]) -> tuple[Ints, Ints, Bools]:
    """The source and target of each link, its lag, and whether some group has it."""
    layers, width = [], len(models[0].study.data.nodes)
    for layer, pairs in enumerate(graph):
        fits = [model.selections[layer].fit for model in models]
        links = one_per_link(pairs, fits[0].regression)
        lags, probes = np.divmod(links.probe, width)
        # An arrow's slot is at its target.
        ends = np.where(lags, [probes, links.node], [links.node, probes])
        found = (fit.duel.pairs.select(confirmed(fit.duel, fit.estimates)) for fit in fits)
        layers.append(np.vstack([ends, lags, np.any([*map(links.within, found)], axis=0)]))
    *both, lags, is_linked = np.hstack(layers)
    return np.transpose(both), lags, is_linked > 0


def _selected(fitter: Fitter, name: str, data: Data) -> Model:
    try:
        return fitter.select(data)
    except TooLittleDataError as error:
        raise TooLittleDataError(f"In {name}: {error}") from None
