"""Sweeps of a fixed-order Gibbs sampler, as the single-site updates that they consist of."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.data.samples import Samples
from dunes_cli.core.data.trajectory import Chunk, Trajectory
from dunes_cli.core.data.triage import require_two_nodes
from dunes_cli.core.data.workers import Threads
from dunes_cli.core.diagnostics.fit import Fit
from dunes_cli.core.diagnostics.own_value import own_values, persistent_nodes
from dunes_cli.core.errors import Caveat, TooLittleDataError
from dunes_cli.core.inference.selection import plain_search
from dunes_cli.core.inference.study import Study
from dunes_cli.core.search.options import SearchOptions

# The choice of an order looks at about this many updates, and at no fewer sweeps than this.
_TRIAL_UPDATES = 500_000
_FEWEST_TRIAL_SWEEPS = 500
_TRIAL_NODES = 500
_FALSE_ALARMS = 0.01  # a loose bound on the chance that a right order is refused
_CLEAR = 6.0  # standard deviations


class OrderChoice(NamedTuple):
    reverse: bool
    fits: bool
    other_fits: bool


def unrolled(sweeps: Floats, order: Ints) -> Chunk:
    """The updates in `sweeps`, a row a sweep, if each visits the columns in `order`.

    A NaN is no update.
    """
    labels = np.tile(order.astype(np.int32), len(sweeps))
    values = sweeps[:, order].ravel()
    known = ~np.isnan(values)
    return Chunk(labels[known], values[known])


def choose_order(sweeps: Floats, jobs: int = 1) -> OrderChoice:
    """Choose between the order of the columns and its reverse.

    Given its neighbours, a node's previous value says nothing of its next one. Unrolled in a wrong
    order it does, since it stands in for neighbours that are then seen a sweep early or late.
    Raises TooLittleDataError if there are too few sweeps to tell.
    """
    count = sweeps.shape[1]
    initial = sweeps[np.isnan(sweeps).argmin(axis=0), np.arange(count)]
    trial = sweeps[1 : 1 + max(_FEWEST_TRIAL_SWEEPS, _TRIAL_UPDATES // count)]
    forward, backward = (
        _own_value_test(Trajectory(initial, *unrolled(trial, order)), jobs)
        for order in (np.arange(count), np.arange(count)[::-1])
    )
    reverse = backward < forward
    fits, other_fits = (not test[1] for test in sorted((forward, backward)))
    return OrderChoice(reverse, fits and _keeps_law(trial[:, :: -1 if reverse else 1]), other_fits)


def suggest_sweeps(samples: Samples, jobs: int) -> list[Caveat]:
    """Say so if each row depends on the last just as the sweeps of a Gibbs sampler do."""
    rows = samples.values[: np.append(samples.starts, len(samples.values))[1]]
    above = rows[:_FEWEST_TRIAL_SWEEPS] > rows[:_FEWEST_TRIAL_SWEEPS].mean(axis=0)
    # In independent rows, as many columns cross their means between neighbours as between rows that
    # are far apart. Columns may move together, so the rows are the units of the test.
    near, far = ((above != np.roll(above, lag, axis=0)).sum(axis=1) for lag in (1, len(above) // 2))
    if (far - near).sum() <= _CLEAR * np.sqrt(len(above)) * np.std(far - near):
        return []
    with suppress(TooLittleDataError):
        # Rows that hardly depend on each other fit any order.
        if (choice := choose_order(rows, jobs)).fits and not choice.other_fits:
            message = (
                "The rows look like the sweeps of a Gibbs sampler, and were read as samples. "
                "If they are, `sweeps=True` learns more from them."
            )
            return [Caveat("looks_like_sweeps", message)]
    return []


def _keeps_law(sweeps: Floats) -> bool:
    """Whether a state partway through a sweep has the covariance of one at its end.

    If i is updated before j, then E[(xᵢ − c mⱼ) Δxⱼ] = 0, where mⱼ is the middle of j's step. Any c
    will do, and that of least squares leaves the least noise. A variable that is drawn from others
    that ignore it breaks this in any order, towards the sign of E[Δxᵢ Δxⱼ].
    """
    centred = np.nan_to_num(sweeps - np.nanmean(sweeps, axis=0))
    nodes = np.arange(sweeps.shape[1])
    later = nodes[:: 1 + len(nodes) // _TRIAL_NODES]
    x, all_steps = centred[1:], np.diff(centred, axis=0)
    steps = all_steps[:, later]
    middles = x[:, later] - steps / 2
    c = x.T @ middles / np.maximum(np.sum(middles**2, axis=0), np.finfo(float).tiny)
    total = x.T @ steps - c * np.sum(middles * steps, axis=0)
    squares = (x**2).T @ steps**2 - 2 * c * (x.T @ (middles * steps**2))
    squares += c**2 * np.sum((middles * steps) ** 2, axis=0)
    threshold = np.sqrt(2 * np.log(total.size / _FALSE_ALARMS))
    is_clear = np.sign(all_steps.T @ steps) * total > threshold * np.sqrt(np.abs(squares))
    return not is_clear[nodes[:, None] < later].any()


def _own_value_test(trajectory: Trajectory, jobs: int) -> tuple[float, bool]:
    """The own coefficients' mean t², about 1 in the right order, and whether they matter."""
    study = Study.of(trajectory, Threads(trajectory, jobs), jobs)
    require_two_nodes(study.census, study.triage)
    options = SearchOptions()
    duel = plain_search(study, options, options.criterion(len(trajectory.nodes))).duel
    fit = Fit(trajectory, study.census, duel)
    t = np.divide(*own_values(fit))[study.triage.analysed]
    return float(np.mean(t**2)), bool(persistent_nodes(fit).any())
