"""CODA output from JAGS and BUGS: a chain file of values, and an index that names them."""

import re
from contextlib import suppress
from itertools import compress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dunes_cli.core.errors import InputError, name_some
from dunes_cli.io.compression import CODECS
from dunes_cli.io.data import draws
from dunes_cli.io.data.account import Account
from dunes_cli.io.data.options import ReadingOptions
from dunes_cli.io.data.table import Roles, Table, by_name
from dunes_cli.io.source import reading
from dunes_cli.io.tables.numbers import read_numbers
from dunes_cli.io.tables.text import read_text

_TIME = ".iteration"  # which no variable of BUGS can be called
_ROLES = Roles(labels=[], state=None, times=[_TIME], runs=[], nodes=[])
_INDEX_LINE = re.compile(r"\s*(\S.*?)\s+([0-9]{1,18})\s+([0-9]{1,18})\s*")
_INDEX_NAME = re.compile(r"(.*?)[ _.-]?index(.*?)(\.\w+)?|(.*)\.ind", re.DOTALL)


class _Entry(NamedTuple):
    name: str
    rows: slice  # of the chain file


def indexes_beside(chain: Path) -> list[Path]:
    """The CODA indexes whose names go with this one, the likeliest first.

    A chain is named as its index is, with "chain" or a number in place of "index". Where
    model21.txt goes with both modelIndex.txt and model2Index.txt, the longer stem is meant.
    """
    found = []
    with suppress(OSError):
        for file in chain.parent.iterdir():
            parts = _INDEX_NAME.fullmatch(_bare_name(file))
            if parts is None or file.name == chain.name:
                continue
            stem, suffix = parts[1] or parts[4] or "", parts[2] or ""
            number = r"[ _.-]?(?:chain)?[ _-]?(\d*)"
            pattern = rf"{re.escape(stem)}{number}{re.escape(suffix)}{number}(\.\w+)?"
            fit = re.fullmatch(pattern, _bare_name(chain))
            if fit and file.is_file() and _is_index(file):
                numbered = bool(fit[1] or fit[2] or parts[4])
                found.append((not numbered, -len(stem + suffix), fit[3] != parts[3], file))
    return [file for *_, file in sorted(found)]


def is_pooled_chain(path: Path) -> bool:
    """JAGS writes what it monitors over all chains, which is pD or popt, as a chain 0."""
    index = path.with_name(path.name.replace("chain0.", "index0.")) if path.name else path
    if index == path or not index.is_file():
        return False
    return all(re.match(r"(pD|popt)\b", entry.name) for entry in _read_index(index, Account()))


def find_index(table: Table, path: Path | None, options: ReadingOptions) -> Path | None:
    """The index of a CODA chain file, or None if the table is something else."""
    is_chain = not table.has_header and len(table.columns) == 2
    if options.index is not None:
        if not is_chain:
            raise InputError(
                "`index` is for a CODA chain file, which has two columns and no header. "
                "Name that file, or leave `index` out."
            )
        return Path(options.index)
    spans = [column.isdigit() for column in table.columns][1:] == [True, True]
    if spans and path and _INDEX_NAME.fullmatch(_bare_name(path)) and _is_index(path):
        raise InputError("It looks like a CODA index. Name the chain file, such as CODAchain1.txt.")
    if not is_chain or options.label_column is not None:
        return None
    iterations = read_numbers(table.columns["0"].slice(0, 3), True).values
    if not (np.isfinite(iterations).all() and (np.diff(iterations) > 0).all()):
        return None
    indexes = indexes_beside(path) if path else []
    if not indexes and len(iterations) == 3 and (iterations % 1 == 0).all() and not options.samples:
        raise InputError(
            "It looks like a CODA chain file, and no index is beside it. Keep its index in the "
            "same folder, as CODAindex.txt is kept beside CODAchain1.txt, or give it as `index`. "
            'If it is an event log, give `label_column="0"` and `state_column="1"`.'
        )
    fitting = [index for index in indexes if _length(_read_index(index, Account())) == table.height]
    return next(iter(fitting or indexes), None)


def read_coda(table: Table, index: Path, account: Account) -> Table:
    """The draws, with a row per sweep. They are sweeps unless the chain was thinned."""
    account.facts["index_file"], account.sampling.is_coda = index.name, True
    entries = _read_index(index, account)
    if _length(entries) != table.height:
        raise InputError(
            f"It has {table.height:,} rows, and {index.name} lists {_length(entries):,}. "
            "One is cut short, or they are no pair. Another index can be given as `index`."
        )
    names = [entry.name for entry in entries]
    chosen = account.choose(names)
    chosen &= ~draws.statistics_among(names, _ROLES, account)
    kept, (iterations, values) = [*compress(entries, chosen)], table.columns.values()
    if not kept:
        raise InputError(f"It holds no draws of a chosen variable. It lists {name_some(names)}.")
    for entry in kept:
        if not iterations[entry.rows].equals(iterations[kept[0].rows]):
            raise InputError(
                f"{entry.name} and {kept[0].name} were saved at different iterations. "
                "Monitor every variable over the same ones, or `drop` one."
            )
    columns = by_name([entry.name for entry in kept], (values[entry.rows] for entry in kept))
    roles, times = _ROLES._replace(nodes=[*columns]), iterations[kept[0].rows]
    account.sampling.may_be_sweeps = not account.options.samples
    return Table(
        {_TIME: times, **columns}, len(times), decimal_comma=True, roles=roles, are_draws=True
    )


def _bare_name(path: Path) -> str:
    return (path.stem if path.suffix.lower() in CODECS else path.name).lower()


def _length(entries: list[_Entry]) -> int:
    return int(max(entry.rows.stop for entry in entries))


def _is_index(path: Path) -> bool:
    """Whether it starts as one. A later fault is for the reader to name."""
    try:
        with reading(path) as source:
            opening = source.file.read_at(4096, 0).replace(b"\0", b"").decode("latin-1")
    except InputError:
        return False
    return any(_INDEX_LINE.fullmatch(line) for line in opening.splitlines()[:3])


def _read_index(path: Path, account: Account) -> list[_Entry]:
    with reading(path) as source:
        text = read_text(source)
        account.caveats += text.caveats
        entries = []
        for number, line in enumerate(text.data.decode().split("\n"), start=1):
            found = _INDEX_LINE.fullmatch(line)
            if found and 1 <= int(found[2]) <= int(found[3]):
                entries.append(_Entry(found[1].strip('"'), slice(int(found[2]) - 1, int(found[3]))))
            elif line.strip():
                raise InputError(f"line {number:,} is not a name with a first and a last row.")
        if not entries:
            raise InputError("It lists no variables. Write the CODA files again.")
        return entries
