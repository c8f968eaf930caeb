"""Unrolling a sampler's sweeps into updates, in an order that names or a JAGS file may give."""

import re
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np

from dunes_cli.core.arrays import Ints
from dunes_cli.core.data.excerpts import selected
from dunes_cli.core.data.samples import Samples
from dunes_cli.core.data.trajectory import Trajectory, annotated
from dunes_cli.core.errors import InputError, name_some
from dunes_cli.io.assembly import readings
from dunes_cli.io.data.account import Account
from dunes_cli.io.source import reading
from dunes_cli.io.tables.text import read_text

NAMED_ORDERS = ("auto", "file", "reverse")
_SAMPLER_LINE = re.compile(r"\s*(\d+)\s+\S+::\S+\s+(.+)")
_SPAN = re.compile(r"([0-9]{1,9})(?::([0-9]{1,9}))?")
_LISTED_NAME = re.compile(r'"([^"]+)"|((?:\[[^\]]*\]|[^,;\t\n"])+)')


def from_sweeps(
    sweeps: Samples, visits: Ints, account: Account, is_given: bool = False
) -> Trajectory:
    """The updates, if each sweep `visits` these columns in turn. Other columns are left out."""
    columns = np.sort(visits)
    sweeps = selected(sweeps, columns)
    is_coda = account.sampling.is_coda
    account.facts.update(form="CODA" if is_coda else "sweeps", sweeps=len(sweeps.values))
    if (skipped := account.sampling.skipped_sweeps) is not None:
        account.count(
            "skipped_sweeps",
            skipped,
            "Sweeps that were run but not saved",
            "Thinned output hides the updates that edges are read from, so some may be false. "
            "Read it as samples, or run the sampler again with thin=1.",
        )
    if is_coda and len(columns) == 2 and not is_given:
        # CODA files hold only what was monitored, and with two variables no gap can show.
        account.warn(
            "two_variables",
            "Only two variables were saved, so an edge says no more than that they are correlated. "
            "Monitor every unknown of the model. JAGS's samplers file, given as `order`, shows "
            "whether any is missing.",
        )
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


def read_order(order: str, columns: dict[str, int], account: Account) -> Ints:
    """The `columns` in the order that a file gives, or a list of names with commas."""
    if names_a_file(order):
        with reading(order) as source:
            text = read_text(source).data.decode()
    elif "," in order:
        text = order
    else:
        raise InputError(
            f"`order` is {order!r}, which is no file. Give auto, file, reverse, "
            "or a file of names in order."
        )
    lines = [line for line in text.split("\n") if line.strip()]
    samplers = [found for line in lines if (found := _SAMPLER_LINE.fullmatch(line))]
    if samplers:
        names = _sampled(samplers, columns, account)
    else:
        names = [line.strip() for line in lines]
        known = {*columns, *account.left_out}
        if not set(names) <= known:
            names = _listed(text, known)
        names = [name for name in names if name not in account.left_out]
        _check_complete(names, columns)
    return np.array([columns[name] for name in dict.fromkeys(names)])


def names_a_file(order: str) -> bool:
    try:
        return order not in NAMED_ORDERS and Path(order).exists()
    except OSError:  # too long for a name
        return False


def _listed(text: str, known: set[str]) -> list[str]:
    names = [quoted or bare.strip() for quoted, bare in _LISTED_NAME.findall(text)]
    return [word for name in names for word in ([name] if name in known else name.split())]


def _check_complete(names: list[str], columns: dict[str, int]) -> None:
    faults = {
        "names variables that were not saved": [name for name in names if name not in columns],
        "repeats": [name for name, times in Counter(names).items() if times > 1],
        "lacks": sorted(columns.keys() - set(names)),
    }
    for fault, culprits in faults.items():
        if culprits:
            raise InputError(f"`order` {fault}: {name_some(culprits)}. List each variable once.")


def _sampled(samplers: list[re.Match[str]], columns: dict[str, int], account: Account) -> list[str]:
    """The order in JAGS's samplers file, which lists what is drawn and not what is saved."""
    arrays = defaultdict(list)
    for name in (*columns, *account.left_out):
        arrays[name.partition("[")[0]].append(name)
    listed = [(found[1], name) for found in samplers for name in found[2].split()]
    drawn = [(sampler, each) for sampler, name in listed for each in _elements(name, arrays)]
    names = [name for _, name in drawn if name in columns]
    if not names:
        raise InputError("`order` names none of the saved variables. Give this model's samplers.")
    sizes = Counter(sampler for sampler, _ in drawn)
    doubts = {
        "Drawn but not saved: {}. Their neighbours will look linked. Monitor them too.": [
            name for _, name in drawn if name not in columns and name not in account.left_out
        ],
        "Left out because no sampler draws them: {}.": sorted(columns.keys() - set(names)),
        "Drawn in blocks, not one at a time: {}. Their edges may be wrong. Unload JAGS's glm "
        "module, and give each element of a vector its own prior.": [
            name for sampler, name in drawn if sizes[sampler] > 1
        ],
    }
    for message, culprits in doubts.items():
        if culprits:
            account.warn("samplers", message.format(name_some(culprits)))
    account.leave_out(sorted(columns.keys() - set(names)), "not drawn")
    return names


def _elements(name: str, arrays: dict[str, list[str]]) -> list[str]:
    """The saved elements of a vector that JAGS lists whole, as b, or in part, as w[1:2,3]."""
    array, _, subscript = name.partition("[")
    if subscript and ":" not in subscript:
        return [name]
    spans = [(int(low), int(high or low)) for low, high in _SPAN.findall(subscript)]

    def is_inside(element: str) -> bool:
        places = [int(low) for low, _ in _SPAN.findall(element.partition("[")[2])]
        return all(low <= place <= high for place, (low, high) in zip(places, spans, strict=False))

    return [element for element in arrays.get(array, []) if is_inside(element)] or [name]
