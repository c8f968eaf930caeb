"""The order of updates that `--order` gives: a list of names, or JAGS's samplers file."""

import re
from collections import Counter
from pathlib import Path

import numpy as np

from dunes_cli.core.arrays import Ints
from dunes_cli.core.errors import InputError, name_some
from dunes_cli.io.data.notes import Notes
from dunes_cli.io.source import reading
from dunes_cli.io.tables.text import read_text

NAMED_ORDERS = ("auto", "file", "reverse")
_SAMPLER_LINE = re.compile(r"\s*(\d+)\s+\S+::\S+\s+(.+)")
_LISTED_NAME = re.compile(r'"([^"]+)"|((?:\[[^\]]*\]|[^,;\t\n"])+)')


def read_order(order: str, columns: dict[str, int], notes: Notes) -> Ints:
    """The `columns` in the order that a file gives, or a list of names with commas."""
    if names_a_file(order):
        with reading(order) as source:
            text = read_text(source).data.decode()
    elif "," in order:
        text = order
    else:
        raise InputError(
            f"--order {order} is no file. Give auto, file, reverse, or a file of names in order."
        )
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


def names_a_file(order: str) -> bool:
    try:
        return order not in NAMED_ORDERS and Path(order).exists()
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
