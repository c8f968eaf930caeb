"""Sampler output: a row a sweep, unrolled in the order in which the sampler updates."""

import re

import numpy as np

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.data.trajectory import Trajectory
from dunes_cli.core.errors import InputError, TooLittleDataError, name_some
from dunes_cli.core.inference.sweep_order import choose_order, unrolled
from dunes_cli.core.nodes import Nodes
from dunes_cli.io.data import readings
from dunes_cli.io.data.coda import report_thinning
from dunes_cli.io.data.notes import Notes
from dunes_cli.io.data.order_file import NAMED_ORDERS, read_order
from dunes_cli.io.data.ordering import time_order
from dunes_cli.io.data.probes import is_constant, is_words
from dunes_cli.io.data.roles import Roles
from dunes_cli.io.data.states import read_states
from dunes_cli.io.data.table import Table
from dunes_cli.io.tables.column_names import LABEL_NAMES, matching, plain_name
from dunes_cli.io.tables.numbers import read_numbers

# What samplers save beside the variables that they draw.
_DIAGNOSTIC = re.compile(r"deviance|\w+__|\.?chain", re.IGNORECASE)
_GIVE_ORDER = "Give the true order with --order FILE."


def table_sweeps(table: Table, roles: Roles, notes: Notes) -> tuple[Floats, Nodes]:
    """The draws in a table with a row a sweep, and the variables' names."""
    notes.facts["form"] = "sweeps"
    for name in table.columns:
        if plain_name(name) == "chain" and not is_constant(table.columns[name]):
            raise InputError(f"Column {name!r} shows several chains. Keep one chain in a file.")
    labels = matching(roles.others, LABEL_NAMES)
    if labels and len(roles.others) == 2 and is_words(table.columns[labels[0]]):
        raise InputError("It is an event log, with a row an update. Leave out --sweeps.")
    order = time_order(table, roles.times, notes)
    if notes.facts.get("tied_times"):
        raise InputError(
            f"Values of {roles.times[0]!r} repeat, so its rows are not the sweeps of one chain. "
            "Keep one chain in a file, or leave out --sweeps if it is an event log."
        )
    if roles.times and plain_name(roles.times[0]) in ("iteration", "iter", "sweep"):
        report_thinning(read_numbers(table.columns[roles.times[0]]).values[order], notes)
    blocks, nodes = read_states(table, roles.others, order, notes)
    sweeps = np.concatenate(list(blocks))
    return sweeps, nodes or tuple(range(sweeps.shape[1]))


def from_sweeps(sweeps: Floats, nodes: Nodes, order: str, notes: Notes) -> Trajectory:
    """Unroll sweeps in `order`: auto, file, reverse, a file of names, or the names themselves."""
    seen = ~np.isnan(sweeps).all(axis=0)
    readings.report_unread([nodes[column] for column in np.flatnonzero(~seen)], notes)
    drawn = np.array([not _DIAGNOSTIC.fullmatch(str(node)) for node in nodes])
    if not drawn.all():
        notes.facts["diagnostics_left_out"] = name_some([nodes[i] for i in np.flatnonzero(~drawn)])
    columns: Ints = np.flatnonzero(seen & drawn)
    if not len(columns):
        raise InputError("It holds no draws. Check whether the sampler failed.")
    if order in NAMED_ORDERS:
        reverse = _reverse_fits(sweeps[:, columns], notes) if order == "auto" else order != "file"
        notes.facts["sweep_order"] = "reverse" if reverse else "file"
        visits = columns[::-1] if reverse else columns
        _report_lone_pair(len(columns), notes)
    else:
        notes.facts["sweep_order"] = "given"
        visits = read_order(order, {str(nodes[i]): i for i in columns.tolist()}, notes)
    columns = np.sort(visits)
    sweeps = sweeps[:, columns]
    notes.facts["sweeps"] = len(sweeps)
    readings.report_missing(np.isnan(sweeps).sum(), notes)
    nodes = tuple(nodes[column] for column in columns)
    _report_repeats(sweeps, nodes, notes)
    return readings.from_readings(unrolled(sweeps, np.searchsorted(columns, visits)), nodes, notes)


def _report_lone_pair(count: int, notes: Notes) -> None:
    """CODA files hold only what was monitored, and with two variables no gap can show."""
    if count == 2 and notes.facts["form"] == "CODA":
        notes.warn(
            "two_variables",
            "Only two variables were saved, so an edge says no more than that they are correlated. "
            "Monitor every unknown of the model. JAGS's samplers file, given with --order, shows "
            "whether any is missing.",
        )


def _report_repeats(sweeps: Floats, nodes: Nodes, notes: Notes) -> None:
    repeats = np.sum(sweeps[1:] == sweeps[:-1], axis=0)
    sticky = np.flatnonzero((repeats > max(10, len(sweeps) / 4)) & (repeats < len(sweeps) - 1))
    if len(sticky):
        notes.warn(
            "repeated_draws",
            f"Often the same from one sweep to the next: {name_some([nodes[i] for i in sticky])}. "
            "Gibbs draws of a Gaussian never are, so their edges may be wrong. If each row is a "
            "single update, leave out --sweeps.",
        )


def _reverse_fits(sweeps: Floats, notes: Notes) -> bool:
    try:
        choice = choose_order(sweeps)
    except TooLittleDataError:
        message = "There is too little to tell the order of updates, so the file's is assumed."
        notes.warn("sweep_order", f"{message} {_GIVE_ORDER}")
        return False
    if not choice.fits:
        notes.warn(
            "sweep_order",
            "Neither the file's order of variables nor its reverse fits the sweeps, so edges may "
            f"be wrong. {_GIVE_ORDER} Thinning, a variable that was not saved, and Metropolis or "
            "slice updates have the same effect.",
        )
    return choice.reverse
