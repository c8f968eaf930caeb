"""Sampler output: a row a sweep, unrolled in the order in which the sampler updates."""

import re
from collections import Counter
from pathlib import Path

import numpy as np

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.data.trajectory import Trajectory
from dunes_cli.core.errors import InputError, TooLittleDataError, name_some
from dunes_cli.core.learning.sweep_order import choose_order, unrolled
from dunes_cli.core.nodes import Nodes
from dunes_cli.io.numbers import read_numbers
from dunes_cli.io.source import reading
from dunes_cli.io.text import read_text
from dunes_cli.io.trajectories import readings
from dunes_cli.io.trajectories.coda import report_thinning
from dunes_cli.io.trajectories.notes import Notes
from dunes_cli.io.trajectories.ordering import time_order
from dunes_cli.io.trajectories.roles import Roles, plain_name
from dunes_cli.io.trajectories.states import read_states
from dunes_cli.io.trajectories.table import Table

# What samplers save beside the variables that they draw.
_DIAGNOSTIC = re.compile(r"deviance|\w+__|\.?chain", re.IGNORECASE)
_SAMPLER_LINE = re.compile(r"\s*(\d+)\s+\S+::\S+\s+(.+)")
_LISTED_NAME = re.compile(r'"([^"]+)"|((?:\[[^\]]*\]|[^,;\t\n"])+)')
_GIVE_ORDER = "Give the true order with --order FILE."


def table_sweeps(table: Table, roles: Roles, notes: Notes) -> tuple[Floats, Nodes]:
    """The draws in a table with a row a sweep, and the variables' names."""
    notes.facts["form"] = "sweeps"
    for name in roles.others:
        if plain_name(name) == "chain" and len(table.columns[name].unique()) > 1:
            raise InputError(f"Column {name!r} shows several chains. Keep one chain in a file.")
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
    if order in ("auto", "file", "reverse"):
        reverse = _reverse_fits(sweeps[:, columns], notes) if order == "auto" else order != "file"
        notes.facts["sweep_order"] = "reverse" if reverse else "file"
        visits = columns[::-1] if reverse else columns
    else:
        notes.facts["sweep_order"] = "given"
        visits = _given_order(order, {str(nodes[i]): i for i in columns.tolist()}, notes)
    columns = np.sort(visits)
    sweeps = sweeps[:, columns]
    notes.facts["sweeps"] = len(sweeps)
    readings.report_missing(np.isnan(sweeps).sum(), notes)
    updates = unrolled(sweeps, np.searchsorted(columns, visits))
    return readings.from_readings(updates, tuple(nodes[column] for column in columns), notes)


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


def _given_order(order: str, columns: dict[str, int], notes: Notes) -> Ints:
    if "," in order and not _exists(order):
        text = order
    elif not _exists(order):
        raise InputError(
            f"--order {order} is no file. Give auto, file, reverse, or a file of names in order."
        )
    else:
        with reading(order) as source:
            text = read_text(source).data.decode()
    lines = [line for line in text.split("\n") if line.strip()]
    samplers = [found for line in lines if (found := _SAMPLER_LINE.fullmatch(line))]
    if samplers:
        names = _sampled(samplers, columns, notes)
    else:
        names = [line.strip() for line in lines]
        if not set(names) <= columns.keys():
            names = _listed(text, columns)
        _check_complete(names, columns)
    return np.array([columns[name] for name in dict.fromkeys(names)])


def _exists(name: str) -> bool:
    try:
        return Path(name).exists()
    except OSError:  # too long for a name
        return False


def _listed(text: str, columns: dict[str, int]) -> list[str]:
    names = [quoted or bare.strip() for quoted, bare in _LISTED_NAME.findall(text)]
    return [word for name in names for word in ([name] if name in columns else name.split())]


def _check_complete(names: list[str], columns: dict[str, int]) -> None:
    faults = {
        "names variables that were not saved": [name for name in names if name not in columns],
        "repeats": [name for name, times in Counter(names).items() if times > 1],
        "lacks": sorted(columns.keys() - set(names)),
    }
    for fault, culprits in faults.items():
        if culprits:
            raise InputError(f"--order {fault}: {name_some(culprits)}. List each variable once.")


def _sampled(samplers: list[re.Match[str]], columns: dict[str, int], notes: Notes) -> list[str]:
    """The order in JAGS's samplers file, which lists what is drawn and not what is saved."""
    drawn = [(found[1], name) for found in samplers for name in found[2].split()]
    names = [name for _, name in drawn if name in columns]
    if not names:
        raise InputError("--order names none of the saved variables. Give this model's samplers.")
    sizes = Counter(sampler for sampler, _ in drawn)
    doubts = {
        "Drawn but not saved: {}. Their neighbours will look linked. Monitor them too.": [
            name for _, name in drawn if name not in columns
        ],
        "Left out because no sampler draws them: {}.": sorted(columns.keys() - set(names)),
        "Drawn in blocks, not one at a time: {}. Their edges may be wrong. Unload JAGS's glm "
        "module.": [name for sampler, name in drawn if sizes[sampler] > 1],
    }
    for message, culprits in doubts.items():
        if culprits:
            notes.warn("samplers", message.format(name_some(culprits)))
    return names
