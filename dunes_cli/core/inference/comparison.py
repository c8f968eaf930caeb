"""Which links differ between groups, or between periods at given or unknown times."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import combinations, compress, pairwise
from math import erfc, hypot, sqrt
from typing import Any

import numpy as np
import pyarrow as pa
from scipy.special import stdtrit

from dunes_cli.core.arrays import Bools, Floats, Ints
from dunes_cli.core.columns import node_column, number_column
from dunes_cli.core.data.periods import clock_of
from dunes_cli.core.data.triage import require_two_nodes, set_aside_warnings
from dunes_cli.core.data.workers import Data
from dunes_cli.core.diagnostics.findings import warnings_of
from dunes_cli.core.errors import DOUBTFUL_READINGS, Caveat, DunesError, InputError, name_some
from dunes_cli.core.inference.change_points import pieces, scan
from dunes_cli.core.inference.differences import Difference, Fitter, contenders, with_remedies
from dunes_cli.core.inference.selection import Selection
from dunes_cli.core.inference.study import Study
from dunes_cli.core.results.comparison import Comparison, Networks, Profile
from dunes_cli.core.statistics.significance import likely_z, q_values
from dunes_cli.version import __version__


def compare_groups(fitter: Fitter, groups: Mapping[str, Data], lists_all: bool) -> Comparison:
    """Each group against each other one. All have the same nodes, in the same order."""
    contrasts = [*combinations(range(len(groups)), 2)]
    return _Contrasts(fitter, groups, contrasts, len(contrasts)).result(lists_all)


def compare_periods(fitter: Fitter, data: Data, cuts: Sequence[int], lists_all: bool) -> Comparison:
    """Each period against the one before. A cut counts the updates or rows before it."""
    tested = _of_periods(fitter, data, cuts, len(cuts))
    return replace(tested.result(lists_all), changes=_spelled(data, tested.changed(cuts)))


def find_changes(fitter: Fitter, data: Data, lists_all: bool) -> Comparison:
    """A change must show in the scan, and again once each period has its own checks of fit.

    Without one, the two halves show the links and how small a change could have been seen.
    """
    clock = clock_of(data)
    if (np.diff(times := clock.times()) < 0).any():
        raise InputError(
            '`at="auto"` needs one line of time, and here the times start again, as with several '
            "runs. Give one run, or compare the runs as groups."
        )
    whole = _selected(fitter, data)[1].fit
    found = scan(fitter, whole)
    cuts = found.cuts
    while True:
        tested = _of_periods(fitter, data, cuts or [len(times) // 2], found.windows, bool(cuts))
        if (kept := tested.changed(cuts)) == cuts:
            break
        cuts = kept
    result = tested.result(lists_all)
    of_scan = min(erfc(found.z.max() / sqrt(2)) * tested.family, 1.0)
    counts = "step" if whole.regression.scheme.takes_turns else "row"
    unit = "date" if clock.is_dated else "time" if data.clock else counts
    return replace(
        result,
        p_value=max(result.p_value, of_scan),
        changes=_spelled(data, cuts),
        provenance={**result.provenance, "times_tried": found.windows},
        _profile=Profile(times[found.times], found.z, found.threshold, times[cuts], unit),
    )


def _of_periods(
    fitter: Fitter, data: Data, cuts: Sequence[int], tried: int, may_differ: bool = True
) -> "_Contrasts":
    ends = _spelled(data, [0, *(end for cut in cuts for end in (cut - 1, cut)), -1])
    names = (f"{first} to {last}" for first, last in zip(ends[::2], ends[1::2], strict=True))
    periods = dict(zip(names, pieces(data, np.array(cuts)), strict=True))
    return _Contrasts(fitter, periods, [*pairwise(range(len(periods)))], tried, may_differ)


def _spelled(data: Data, positions: Sequence[int]) -> tuple[str | int | float, ...]:
    clock = clock_of(data)
    return tuple(map(clock.spell, clock.times()[[*positions]]))


def _selected(fitter: Fitter, data: Data) -> tuple[Study, Selection]:
    study = fitter.study(data)
    require_two_nodes(study.census, study.triage)
    selection = fitter.select(study)
    # Subjects who differ are no misfit here, since the test allows for their spread.
    findings = [each for each in selection.findings if each.code != "runs_differ"]
    return study, selection._replace(findings=findings)


@contextmanager
def _naming(name: str) -> Iterator[None]:
    try:
        yield
    except DunesError as error:
        raise type(error)(f"In {name}: {error}") from None


class _Contrasts:
    """The tests of every link, in a row for each contrast of two groups."""

    def __init__(
        self,
        fitter: Fitter,
        groups: Mapping[str, Data],
        contrasts: list[tuple[int, int]],
        tried: int,
        may_differ: bool = True,
    ) -> None:
        self.fitter, self.contrasts, self.groups = fitter, np.array(contrasts), {}
        for name, data in groups.items():
            with _naming(name):
                self.groups[name] = _selected(fitter, data)
        self.fits = fits = [selection.fit for _, selection in self.groups.values()]
        graph, links = contenders(fit.duel for fit in fits), []
        for (study, _), fit in zip(self.groups.values(), fits, strict=True):
            alike = study.under(with_remedies(fit.regression, (each.regression for each in fits)))
            links.append(fitter.group_links(alike, fit, graph))
        self.links, data = graph.select(graph.node < graph.probe), fits[0].data
        is_node = np.array([node not in data.covariates for node in data.nodes])
        self.nodes = tuple(compress(data.nodes, is_node))
        self.ends = (is_node.cumsum() - 1)[np.column_stack([self.links.node, self.links.probe])]
        self.strengths = np.array(
            [
                np.where(each.variance[0] < np.inf, each.value[0].clip(-1, 1), np.nan)
                for each in links
            ]
        )
        tests = (Difference.of(links[first], links[second]) for first, second in contrasts)
        self.tests = Difference(*map(np.array, zip(*tests, strict=True)))
        self.criterion = max((fit.duel.criterion for fit in fits), key=lambda c: c.hypotheses)
        self.family = self.criterion.hypotheses * tried
        p = self.tests.p_value
        self.adjusted = np.minimum(p * self.family, 1)
        if self.criterion.bounds_share:
            self.adjusted = q_values(p.ravel(), self.family).reshape(p.shape)
        self.differs = (self.adjusted <= self.criterion.level) & may_differ

    def changed(self, cuts: Sequence[int]) -> list[int]:
        return [cut for cut, row in zip(cuts, self.differs, strict=False) if row.any()]

    def result(self, lists_all: bool) -> Comparison:
        is_linked = np.any([self.links.within(fit.duel.graph) for fit in self.fits], axis=0)
        warnings, options = self._warnings(), self.fitter.options
        is_doubtful = any(
            caveat.code in {*DOUBTFUL_READINGS, "uneven_nodes"} for caveat in warnings
        )
        holds = all(selection.bound_holds for _, selection in self.groups.values())
        provenance = {
            "dunes_version": __version__,
            "parameters": {"delta": options.delta, "fdr": options.fdr},
            "hypotheses": self.family,
            self.fits[0].regression.scheme.unit: [
                fit.regression.preparation.length for fit in self.fits
            ],
            "runs": [len(fit.regression.preparation.runs.starts) for fit in self.fits],
            "trajectories": [dict(fit.data.provenance) for fit in self.fits],
        }
        return Comparison(
            self.nodes,
            tuple(self.groups),
            self._table(self.differs | (is_linked & lists_all), lists_all),
            float(self.adjusted.min(initial=1)),
            self.criterion.level if holds and not is_doubtful else None,
            self._detectable_difference(),
            warnings,
            provenance,
            self._networks(is_linked | self.differs.any(axis=0)),
        )

    def _table(self, listed: Bools, lists_all: bool) -> Any:
        rows, links = np.nonzero(listed)
        tests, (first, second) = (
            Difference(*(t[listed] for t in self.tests)),
            self.contrasts[rows].T,
        )
        difference = self.strengths[second, links] - self.strengths[first, links]
        reach, is_known = stdtrit(tests.freedom, 0.975) * tests.error, np.isfinite(difference)
        measures: dict[str, Floats | Ints | Bools] = {
            "partial_first": self.strengths[first, links],
            "partial_second": self.strengths[second, links],
            "difference": difference,
            "ci_low": difference - reach,
            "ci_high": difference + reach,
            "statistic": np.where(is_known, tests.statistic, np.nan),
            "p_value": np.where(is_known, tests.p_value, np.nan),
        }
        if self.criterion.bounds_share:
            measures["q_value"] = self.adjusted[listed]
        if lists_all:
            measures["differs"] = self.differs[listed]
        ends = [node_column(self.nodes, end) for end in self.ends[links].T]
        groups = [node_column(tuple(self.groups), side) for side in (first, second)]
        return pa.Table.from_arrays(
            [*ends, *groups, *map(number_column, measures.values())],
            names=["source", "target", "first", "second", *measures],
        )

    def _networks(self, shown: Bools) -> Networks:
        involved = [(self.contrasts == group).any(axis=1) for group in range(len(self.fits))]
        differs = np.array([self.differs[rows].any(axis=0) for rows in involved])
        return Networks(self.ends[shown], None, self.strengths[:, shown], differs[:, shown])

    def _detectable_difference(self) -> float:
        """That of the median link, in the least sensitive contrast."""
        if not len(self.links):
            return hypot(*sorted(fit.detectable_strength for fit in self.fits)[-2:])
        criterion = self.criterion._replace(family=self.family)
        tail = erfc(criterion.threshold(int(self.differs.sum())) / sqrt(2)) / 2
        needed = likely_z(0.0) - stdtrit(self.tests.freedom, tail)
        return min(float(np.median(needed * self.tests.error, axis=1).max()), 2.0)

    def _warnings(self) -> tuple[Caveat, ...]:
        """Each kind once, in the words of the first group that has it."""
        kinds: dict[str, dict[str, str]] = {}
        for name, (study, (_, findings, adjusted)) in self.groups.items():
            set_aside = set_aside_warnings(study.triage, study.data.nodes)
            for caveat in (*warnings_of(findings, adjusted), *study.data.warnings, *set_aside):
                kinds.setdefault(caveat.code, {}).setdefault(name, caveat.message)
        caveats = [
            Caveat(code, f"In {name_some([*where], 3)}: {next(iter(where.values()))}")
            for code, where in kinds.items()
        ]
        usable = np.array([fit.regression.candidates for fit in self.fits])
        if len(odd := np.flatnonzero(usable.any(axis=0) & ~usable.all(axis=0))):
            names = name_some([self.fits[0].nodes[node] for node in odd])
            message = (
                f"Only some groups or periods can use {names}, so links beside it may seem to "
                "differ. Leave it out of all with `drop`."
            )
            caveats.append(Caveat("uneven_nodes", message))
        return tuple(caveats)
