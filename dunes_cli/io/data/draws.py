"""Rows that are whole states: samples, snapshots or a sampler's draws, in any layout."""

import re
from collections.abc import Sequence
from itertools import compress

import numpy as np

from dunes_cli.core.arrays import Bools, Floats
from dunes_cli.core.data.excerpts import selected
from dunes_cli.core.data.samples import Samples
from dunes_cli.core.errors import InputError, name_some
from dunes_cli.core.nodes import Nodes
from dunes_cli.io.assembly import readings
from dunes_cli.io.assembly.ordering import Order, count_oddities
from dunes_cli.io.data.account import Account
from dunes_cli.io.data.options import ReadingOptions
from dunes_cli.io.data.table import Roles
from dunes_cli.io.source import empty
from dunes_cli.io.tables.column_names import DRAW_NAMES, matching, plain_name

# What samplers save beside their draws, as plain names. A node could have one of the doubtful
# names, so those count only beside another sign of a sampler.
_STATISTIC = re.compile(
    r"log_?(prior|lik|likelihood|post|posterior|density|prob|probability|joint)(_\d+)*|lprior"
    r"|acceptance_rate|accept_stat|tree_depth|(max_)?(hamiltonian_)?energy_error|hamiltonian_energy"
    r"|is_accept|numerical_error|nom_step_size|step_size_bar|(sample_stats|posterior_predictive)_.*"
)
_DOUBTFUL_STATISTIC = re.compile(r"deviance|lp|log_?p|diverging|divergent|step_size|n_steps")
_RARE_STATISTIC = re.compile(r"energy|prior|posterior|likelihood|accepted|depth|tune")
_STANS_OWN = re.compile(r"\w+__")
ARVIZ_COLUMN = re.compile(  # ('posterior', 'x[0]', 0)
    r"""\('(\w*(?:posterior|prior|sample_stats|log_likelihood)\w*)', ['"](.+?)['"][,)].*"""
)
# A log density all but ranks the draws by their distance from the centre. No variable does.
_DENSITY_CORRELATION = 0.9
_MOST_SCREENED_NODES, _MOST_SCREENED_DRAWS = 300, 5000
_STATISTICS = "a sampler's statistics"


def _is_from_sampler(roles: Roles, options: ReadingOptions) -> bool:
    counters = matching(roles.times + roles.runs, (*DRAW_NAMES, "chain"))
    return options.sweeps or bool(counters)


def variable_name(column: str) -> str:
    """The variable that a column of ArviZ's export holds. Any other name stays as it is."""
    found = ARVIZ_COLUMN.fullmatch(column)
    return found[2] if found and found[1] == "posterior" else column


def statistics_among(names: list[str], roles: Roles, account: Account) -> Bools:
    """Which names are those of a sampler's own statistics. One that `only` spells is none."""

    def called(pattern: re.Pattern[str]) -> Bools:
        return np.array([bool(pattern.fullmatch(plain_name(name))) for name in names], bool)

    found = called(_STATISTIC)
    found |= [
        bool(_STANS_OWN.fullmatch(n) or ARVIZ_COLUMN.fullmatch(variable_name(n))) for n in names
    ]
    if _is_from_sampler(roles, account.options) or found.any():
        found |= called(_DOUBTFUL_STATISTIC)
    is_bayes = {"prior", "likelihood", "posterior"} <= {*map(plain_name, names)}  # as BEAST logs
    if is_bayes or (found.sum() > 1 and not any(map(_STANS_OWN.fullmatch, names))):
        found |= called(_RARE_STATISTIC)
    found &= ~account.options.insisted(names)
    _leave_out_statistics([*compress(names, found)], account)
    return found


def read_draws(
    values: Floats, nodes: Nodes, order: Order, roles: Roles, account: Account
) -> Samples:
    """Say whether the rows are sweeps or samples, and take out what is no draw."""
    options = account.options
    sampling = account.sampling
    sampling.from_sampler |= _is_from_sampler(roles, options)
    sampling.are_sweeps = options.sweeps or (sampling.may_be_sweeps and options.order != "auto")
    if options.order != "auto" and not sampling.are_sweeps:
        raise order_without_sweeps()
    account.facts["form"] = "sweeps" if sampling.are_sweeps else "samples"
    if order.times is not None and matching(roles.times[:1], DRAW_NAMES[:3]):
        skipped = count_oddities(order.times.astype(np.int64), order.opens, None)[1]
        account.facts["skipped_sweeps"] = sampling.skipped_sweeps = int(skipped)
    samples = readings.blanked(Samples(values, nodes, order.starts, clock=order.clock), account)
    unread = np.asarray(np.isnan(samples.values).all(axis=0))
    readings.report_unread([*compress(samples.nodes, unread)], account)
    if unread.all():
        raise empty("draws")
    samples = selected(samples, np.flatnonzero(~unread))
    if _is_from_sampler(roles, options):
        density = _log_densities(samples.values)
        density &= ~options.insisted(samples.nodes)
        _leave_out_statistics([*compress(samples.nodes, density)], account)
        samples = selected(samples, np.flatnonzero(~density))
    return samples


def order_without_sweeps() -> InputError:
    return InputError("`order` applies only to sweeps. Add `sweeps=True`, or leave `order` out.")


def _leave_out_statistics(names: Sequence[object], account: Account) -> None:
    if names:
        account.leave_out(names, _STATISTICS)
        listed = [name for name, why in account.left_out.items() if why == _STATISTICS]
        account.facts["diagnostics_left_out"] = name_some(listed)


def _log_densities(values: Floats) -> Bools:
    """The columns that rank the rows as the others' Mahalanobis distance does, under any name."""
    width = values.shape[1]
    rows = values[-_MOST_SCREENED_DRAWS:]
    rows = rows[~np.isnan(rows).any(axis=1)]
    if not 3 <= width <= min(_MOST_SCREENED_NODES, len(rows) / 20):
        return np.zeros(width, bool)
    with np.errstate(all="ignore"):
        scaled = np.nan_to_num((rows - rows.mean(axis=0)) / rows.std(axis=0), posinf=0, neginf=0)
        precision = np.linalg.inv(scaled.T @ scaled / len(rows) + 1e-9 * np.eye(width))
        residuals = scaled @ precision
        overall = np.sum(residuals * scaled, axis=1, keepdims=True)
        others = overall - residuals**2 / np.diag(precision)
    ranks, distances = (part.argsort(axis=0).argsort(axis=0) for part in (rows, others))
    # Spearman's correlation, from the differences in rank.
    agreement = 1 - 6 * np.mean((ranks - distances) ** 2.0, axis=0) / len(rows) ** 2
    # On the way in from a far start every variable does so, but not from one draw to the next.
    together = np.sign(np.diff(rows, axis=0)) * np.sign(np.diff(others, axis=0))
    found = (np.abs(agreement) > _DENSITY_CORRELATION) & (np.abs(together.mean(axis=0)) > 0.6)
    return np.asarray(found & (2 * found.sum() < width))
