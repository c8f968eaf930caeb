"""Compare the networks of groups, or of periods."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from os import PathLike, fspath
from typing import Any

import numpy as np

from dunes_cli.api.reading import Source, checked_jobs, read_data, read_groups
from dunes_cli.core.data.excerpts import selected
from dunes_cli.core.data.periods import position_at
from dunes_cli.core.data.workers import Data
from dunes_cli.core.errors import InputError, name_some
from dunes_cli.core.inference.comparison import compare_groups, compare_periods, find_changes
from dunes_cli.core.inference.refits import Fitter
from dunes_cli.core.progress import Progress, unreported
from dunes_cli.core.results import comparison
from dunes_cli.core.search.options import SearchOptions
from dunes_cli.core.statistics.significance import DEFAULT_DELTA
from dunes_cli.io.data.options import Levels, ReadingOptions, Time, Values
from dunes_cli.io.data.sources import listed
from dunes_cli.io.names import as_seen
from dunes_cli.report.comparison import comparison_text


class Comparison(comparison.Comparison):
    __doc__ = comparison.Comparison.__doc__

    def __repr__(self) -> str:
        return comparison_text(self)


def compare(
    *data: Source | list[Source],
    by: str | None = None,
    at: Time | Sequence[Time] = None,
    all: bool = False,
    delta: float = DEFAULT_DELTA,
    fdr: float | None = None,
    lags: int = 0,
    given: Values = None,
    jobs: int | None = None,
    label_column: str | None = None,
    state_column: str | None = None,
    time_column: str | None = None,
    run_column: str | None = None,
    samples: bool = False,
    sweeps: bool = False,
    order: str | PathLike[str] = "auto",
    missing: Values = None,
    only: Values = None,
    drop: Values = None,
    burn_in: int = 0,
    transform: str | Sequence[str] | None = None,
    keep_order: bool = False,
    index: str | PathLike[str] | None = None,
    sheet: str | None = None,
    transpose: bool = False,
    levels: Levels = None,
    since: Time = None,
    until: Time = None,
) -> Comparison:
    """Find the links that differ between groups, or the times at which links changed.

    Each argument is a group, in any form that `recover` takes, so a list is one group's subjects.
    The items of a lone list are groups too. Or each value of the column `by` is a group. Or `at`
    cuts the data into periods: it is a time, a list of times, or "auto" to find them.

    `delta` bounds the chance of any false difference, and `fdr`, in its place, their expected
    share. `all` adds the links that do not differ. The other keywords are those of `recover`.
    """
    job = ComparisonJob.of(listed(data[0] if len(data) == 1 else data), locals())
    result = job.run(job.read())
    return Comparison(**{each.name: getattr(result, each.name) for each in fields(result)})


@dataclass(frozen=True)
class ComparisonJob:
    """A call of `compare` in three steps: it is checked when made, then `read`, then `run`."""

    sources: list[Source]
    by: str | None
    times: list[str]
    lists_all: bool
    reading: ReadingOptions
    search: SearchOptions
    jobs: int

    @classmethod
    def of(cls, sources: Sequence[Source], given: Mapping[str, Any]) -> "ComparisonJob":
        by, at = given["by"], given["at"]
        times = [] if at is None else [str(time) for time in np.ravel(np.array(at, object))]
        if by is not None and times:
            raise InputError("Give `by` for groups or `at` for periods, but not both.")
        if by is None and not times and len(sources) < 2:
            raise InputError(
                "There is nothing to compare with. Give a second file, a column of groups as "
                '`by`, or a time as `at`. `at="auto"` finds the times of change.'
            )
        if "auto" in times and len(times) > 1:
            raise InputError('`at="auto"` finds every time by itself. Give it alone.')
        search = SearchOptions(delta=given["delta"], fdr=given["fdr"], lags=given["lags"])
        reading, jobs = ReadingOptions.among(given), checked_jobs(given["jobs"])
        return cls([*sources], by, times, given["all"], reading, search, jobs)

    def read(self, progress: Progress = unreported) -> dict[str, Data]:
        """The groups. Data that are to be cut into periods are a single one."""
        if self.times:
            return {"": read_data(self.sources, self.reading, self.jobs, progress)}
        if self.by is not None:
            groups = read_groups(self.sources, self.reading, str(self.by), self.jobs, progress)
            if len(groups) < 2:
                raise InputError(f"`by` finds only the group {name_some([*groups])}. It needs two.")
            return _aligned(groups)
        groups = {}
        for number, source in enumerate(self.sources, 1):
            name = fspath(source) if isinstance(source, str | PathLike) else f"group {number}"
            if name in groups:
                raise InputError(f"{name} is given twice. Name each group once.")
            groups[name] = read_data(source, self.reading, self.jobs, progress)
        return _aligned(groups)

    def run(
        self, groups: Mapping[str, Data], progress: Progress = unreported
    ) -> comparison.Comparison:
        fitter = Fitter(self.search, self.jobs, progress)
        if not self.times:
            return compare_groups(fitter, groups, self.lists_all)
        (data,) = groups.values()
        if self.times == ["auto"]:
            return find_changes(fitter, data, self.lists_all)
        cuts = sorted({position_at(data, time) for time in self.times})
        if len(cuts) < len(self.times):
            raise InputError("No data lie between two of the times of `at`. Leave one out.")
        return compare_periods(fitter, data, cuts, self.lists_all)


def _aligned(groups: Mapping[str, Data]) -> dict[str, Data]:
    """The groups, each with the nodes in the first one's order."""
    if len({type(data) for data in groups.values()}) > 1:
        raise InputError(
            "Some groups hold a whole state in each row, and others single updates. "
            "Give groups of one kind."
        )
    everyone = dict.fromkeys(as_seen(node) for data in groups.values() for node in data.nodes)
    aligned = {}
    for name, data in groups.items():
        positions = {as_seen(node): position for position, node in enumerate(data.nodes)}
        if lacking := [node for node in everyone if node not in positions]:
            raise InputError(
                f"{name} lacks {name_some(lacking)}, or it never changes there. Groups must have "
                "the same nodes, so leave it out of all with `drop`."
            )
        aligned[name] = selected(data, np.array([positions[node] for node in everyone]))
    return aligned
