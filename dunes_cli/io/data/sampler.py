"""The last step for rows that are whole states: they stay samples, or are unrolled as sweeps."""

from dataclasses import replace

import numpy as np

from dunes_cli.core.arrays import Ints
from dunes_cli.core.data.excerpts import selected
from dunes_cli.core.data.samples import Samples
from dunes_cli.core.data.trajectory import Trajectory, annotated
from dunes_cli.core.errors import name_some
from dunes_cli.io.data import readings
from dunes_cli.io.data.account import Account


def as_samples(samples: Samples, account: Account) -> Samples:
    """Leave out the constants and the empty rows, and count the missing cells."""
    missing = np.isnan(samples.values)
    filled = ~missing.all(axis=1)
    if not filled.all():
        starts = np.unique(np.r_[0, np.cumsum(filled)][samples.starts])
        samples = replace(
            samples, values=samples.values[filled], starts=starts[starts < filled.sum()]
        )
    values = samples.values
    starts = samples.starts if len(values) >= 2 * len(samples.starts) else samples.starts[:1]
    varies = np.zeros(len(samples.nodes), bool)
    for run in np.split(values, starts[1:]):
        varies |= np.fmax.reduce(run, initial=-np.inf) > np.fmin.reduce(run, initial=np.inf)
    if varies.any() and not varies.all():
        names = [samples.nodes[node] for node in np.flatnonzero(~varies)]
        account.leave_out(names, "constant")
        within = " within a run" if len(starts) > 1 else ""
        account.warn(
            "constant_nodes", f"Left out because they never change{within}: {name_some(names)}."
        )
        samples = selected(samples, np.flatnonzero(varies))
    account.count(
        "missing_readings",
        np.count_nonzero(missing & varies),
        "Missing cells",
        "The rest of each row is used. If the gaps depend on the values, edges may be wrong.",
    )
    return samples


def from_sweeps(sweeps: Samples, visits: Ints, account: Account) -> Trajectory:
    """The updates, if each sweep `visits` these columns in turn. Other columns are left out."""
    columns = np.sort(visits)
    sweeps = selected(sweeps, columns)
    is_coda = account.facts.get("index_file") is not None
    account.facts.update(form="CODA" if is_coda else "sweeps", sweeps=len(sweeps.values))
    if (skipped := account.facts.get("skipped_sweeps")) is not None:
        account.count(
            "skipped_sweeps",
            int(skipped),
            "Sweeps that were run but not saved",
            "Thinned output hides the updates that edges are read from, so some may be false. "
            "Read it as samples, or run the sampler again with thin=1.",
        )
    if is_coda and len(columns) == 2 and account.facts["sweep_order"] != "given":
        # CODA files hold only what was monitored, and with two variables no gap can show.
        account.warn(
            "two_variables",
            "Only two variables were saved, so an edge says no more than that they are correlated. "
            "Monitor every unknown of the model. JAGS's samplers file, given as `order`, shows "
            "whether any is missing.",
        )
    readings.report_missing(int(np.isnan(sweeps.values).sum()), account)
    _report_repeats(sweeps, account)
    log = readings.cell_log(sweeps, columns.searchsorted(visits))
    return annotated(readings.started(log, account), sweeps.provenance, sweeps.warnings)


def _report_repeats(sweeps: Samples, account: Account) -> None:
    values = sweeps.values
    repeats = np.sum(values[1:] == values[:-1], axis=0)
    sticky = np.flatnonzero((repeats > max(10, len(values) / 4)) & (repeats < len(values) - 1))
    if len(sticky):
        names = name_some([sweeps.nodes[node] for node in sticky])
        account.warn(
            "repeated_draws",
            f"Often the same from one sweep to the next: {names}. Gibbs draws of a Gaussian never "
            "are, so their edges may be wrong. If each row is a single update, leave out "
            "`sweeps=True`.",
        )
