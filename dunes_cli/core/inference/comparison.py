"""Which links differ between groups, or between periods at given or unknown times."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations, pairwise
from math import erfc, sqrt

import numpy as np

from dunes_cli.core.data.periods import clock_of
from dunes_cli.core.data.workers import Data
from dunes_cli.core.errors import InputError
from dunes_cli.core.inference.change_points import pieces, scan
from dunes_cli.core.inference.contrasts import Contrasts
from dunes_cli.core.inference.refits import Fitter
from dunes_cli.core.results.comparison import Comparison, Profile


def compare_groups(fitter: Fitter, groups: Mapping[str, Data], lists_all: bool) -> Comparison:
    """Each group against each other one. All have the same nodes, in the same order."""
    sides = [*combinations(range(len(groups)), 2)]
    return Contrasts(fitter, groups, sides, len(sides)).result(lists_all)


def compare_periods(fitter: Fitter, data: Data, cuts: Sequence[int], lists_all: bool) -> Comparison:
    """Each period against the one before. A cut counts the updates or rows before it."""
    tested = _of_periods(fitter, data, cuts, len(cuts))
    return replace(tested.result(lists_all), changes=_spelled(data, tested.changed(cuts)))


def find_changes(fitter: Fitter, data: Data, lists_all: bool) -> Comparison:
    """A change must show in the scan, and again once each period has its own checks of fit.

    Without one, the two halves show the links, and how small a change could have been seen.
    """
    clock = clock_of(data)
    if (np.diff(times := clock.times()) < 0).any():
        raise InputError(
            '`at="auto"` needs one line of time, and here the times start again, as with several '
            "runs. Give one run, or compare the runs as groups."
        )
    whole = fitter.select(data)
    found, data = scan(whole), whole.study.data
    cuts = found.cuts
    while True:
        tested = _of_periods(fitter, data, cuts or [len(times) // 2], found.windows)
        if tested.changed(cuts) == cuts:
            break
        del cuts[tested.adjusted.min(axis=1).argmax()]
    tested.differs &= bool(cuts)
    result = tested.result(lists_all)
    of_scan = min(erfc(found.z.max() / sqrt(2)) * tested.criterion.hypotheses, 1.0)
    counts = "step" if whole.study.regression.scheme.takes_turns else "row"
    unit = "date" if clock.is_dated else "time" if data.clock else counts
    return replace(
        result,
        p_value=max(result.p_value, of_scan),
        changes=_spelled(data, cuts),
        _profile=Profile(times[found.times], found.z, found.threshold, times[cuts], unit),
    )


def _of_periods(fitter: Fitter, data: Data, cuts: Sequence[int], tried: int) -> Contrasts:
    ends = _spelled(data, [0, *(end for cut in cuts for end in (cut - 1, cut)), -1])
    names = (f"{first} to {last}" for first, last in zip(ends[::2], ends[1::2], strict=True))
    periods = dict(zip(names, pieces(data, np.array(cuts)), strict=True))
    return Contrasts(fitter, periods, [*pairwise(range(len(periods)))], tried)


def _spelled(data: Data, positions: Sequence[int]) -> tuple[str | int | float, ...]:
    clock = clock_of(data)
    return tuple(map(clock.spell, clock.times()[[*positions]]))
