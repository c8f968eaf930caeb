"""The checks of fit, in the order in which they run. Each is a pure function of a fit."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from dunes_cli.core.data.scheme import SAMPLES, UPDATES, Scheme
from dunes_cli.core.diagnostics.changes import check_one_graph
from dunes_cli.core.diagnostics.common_factor import (
    check_common_factor,
    check_confounding,
    check_thin_links,
)
from dunes_cli.core.diagnostics.delays import check_delays
from dunes_cli.core.diagnostics.dependent_rows import check_dependent_rows
from dunes_cli.core.diagnostics.findings import Finding
from dunes_cli.core.diagnostics.fit import Fit
from dunes_cli.core.diagnostics.influence import check_influence
from dunes_cli.core.diagnostics.means import check_moving_mean, check_run_means, check_trend
from dunes_cli.core.diagnostics.noise import check_noise, check_skew
from dunes_cli.core.diagnostics.null_scores import check_null_correlations, check_null_tests
from dunes_cli.core.diagnostics.on_off import (
    check_clock,
    check_lopsided_links,
    check_memory,
    check_shared_stamps,
)
from dunes_cli.core.diagnostics.one_way import check_symmetry
from dunes_cli.core.diagnostics.own_value import check_own_value
from dunes_cli.core.diagnostics.rounding import check_derived_nodes, check_digits
from dunes_cli.core.statistics.alternating import Alternating
from dunes_cli.core.statistics.saturated import Saturated

Check = Callable[[Fit], Finding | None]

_EXACTNESS = (check_digits, check_derived_nodes)
# The mean comes first and the noise second, since each check presumes that the earlier ones pass.
_BY_SCHEME: dict[object, tuple[Check, ...]] = {
    UPDATES: (
        check_run_means,
        check_moving_mean,
        check_skew,
        check_one_graph,
        check_noise,
        check_own_value,
        check_symmetry,
        check_null_tests,
    ),
    SAMPLES: (
        check_run_means,
        check_trend,
        check_dependent_rows,
        check_skew,
        check_noise,
        check_one_graph,
        check_influence,
        check_common_factor,
        check_confounding,
        check_null_correlations,
        check_delays,
    ),
}
# The rest is left to the search among the residuals, which follows that of the past.
_OF_PAST = (check_run_means, check_trend, check_noise, check_one_graph, check_null_tests)
# These statistics leave no residuals to check. AU's blocks cancel anything slow.
_BY_STATISTIC: dict[object, tuple[Check, ...]] = {
    Alternating: (check_own_value, check_symmetry, check_null_tests),
    Saturated: (check_thin_links, check_null_tests),
}


def _at_numeric_nodes(check: Check) -> Check:
    def restricted(fit: Fit) -> Finding | None:
        finding = check(fit.numeric) if fit.numeric else None
        if not (finding and finding.remedy):
            return finding
        regression = replace(finding.remedy.regression, responses=fit.regression.responses)
        return finding._replace(remedy=finding.remedy._replace(regression=regression))

    return restricted


def _with_on_off_nodes(checks: tuple[Check, ...], scheme: Scheme) -> tuple[Check, ...]:
    """In a table their linear residuals serve for all but the law of the noise."""
    if not scheme.takes_turns:
        of_noise = (*_EXACTNESS, check_skew, check_noise)
        return tuple(_at_numeric_nodes(each) if each in of_noise else each for each in checks)
    numeric = (_at_numeric_nodes(each) for each in checks if each is not check_null_tests)
    own = (check_clock, check_memory, check_shared_stamps, check_null_tests, check_lopsided_links)
    return (*numeric, *own)


def diagnose(fit: Fit) -> Iterator[Finding]:
    """The findings, one at a time, so that a caller who acts on one pays for no later check."""
    checks = _OF_PAST if fit.regression.looks_back else _BY_SCHEME[fit.regression.scheme]
    checks = _BY_STATISTIC.get(type(fit.duel.statistic), checks)
    checks = (*_EXACTNESS, *checks)
    if fit.regression.on_off.any():
        checks = _with_on_off_nodes(checks, fit.regression.scheme)
    return filter(None, (check(fit) for check in checks))
