"""CODA output from JAGS and BUGS: a chain file of values, and an index that names them."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dunes_cli.core.arrays import Floats
from dunes_cli.core.errors import InputError
from dunes_cli.core.nodes import Nodes
from dunes_cli.io.data import readings
from dunes_cli.io.data.notes import Notes
from dunes_cli.io.data.ordering import count_skipped
from dunes_cli.io.data.table import Table
from dunes_cli.io.names import typed_nodes
from dunes_cli.io.source import reading
from dunes_cli.io.tables.numbers import read_numbers
from dunes_cli.io.tables.text import read_text
from dunes_cli.io.tables.times import read_times

_INDEX_LINE = re.compile(r"\s*(\S.*?)\s+([0-9]{1,18})\s+([0-9]{1,18})\s*")
_PACKED = re.compile(r"\.(gz|bz2|xz)$", re.IGNORECASE)
_CHAIN_NAME = re.compile(r"(.*?)(?:chain)?[ _-]?\d*(\.\w+)?", re.IGNORECASE | re.DOTALL)


class _Entry(NamedTuple):
    name: str
    first: int  # rows of the chain file, from 1
    last: int


def find_index(table: Table, path: Path | None) -> Path | None:
    """The index beside a CODA chain file, or None if the table is something else."""
    name = _PACKED.sub("", path.name.lower()) if path else ""
    spans = [column.isdigit() for column in table.columns][1:] == [True, True]
    if spans and re.search(r"index\.txt$|\.ind$", name):
        raise InputError("It looks like a CODA index. Name the chain file, such as CODAchain1.txt.")
    if table.has_header or len(table.columns) != 2:
        return None
    iterations = read_numbers(table.columns["0"].slice(0, 3), True).values
    if not (np.isfinite(iterations).all() and (np.diff(iterations) > 0).all()):
        return None
    parts = _CHAIN_NAME.fullmatch(name)
    assert parts is not None
    wanted = [f"{parts[1]}{gap}index{parts[2] or ''}" for gap in ("", "_", "-")]
    wanted += [f"{parts[1]}.ind", f"{Path(name).stem}.ind"]
    beside = (
        {_PACKED.sub("", file.name.lower()): file for file in path.parent.iterdir()} if path else {}
    )
    index = next((beside[file] for file in wanted if file in beside), None)
    if index is None and len(iterations) == 3 and (iterations % 1 == 0).all():
        raise InputError(
            "It looks like a CODA chain file, and no index is beside it. Name the chain file, and "
            "keep its index in the same folder, as CODAindex.txt is kept beside CODAchain1.txt. "
            "If it is an event log, give --label-column 0 --state-column 1."
        )
    return index


def read_coda(table: Table, index: Path, notes: Notes) -> tuple[Floats, Nodes]:
    """The draws, with a row a sweep and a column a variable, and the variables' names."""
    notes.facts.update(form="CODA", index_file=index.name)
    entries = _read_index(index, notes)
    if max(entry.last for entry in entries) != table.height:
        raise InputError(
            f"It has {table.height:,} rows, and {index.name} lists "
            f"{max(entry.last for entry in entries):,}. One is cut short, or they are no pair."
        )
    iterations = read_times(table.columns["0"], table.place)
    values, unreadable = read_numbers(table.columns["1"], decimal_comma=True)
    if unreadable.any():
        row = int(unreadable.argmax())
        raise readings.not_a_number(table.place(row), table.columns["1"][row].as_py())
    if np.isinf(values).any():
        raise readings.infinite(table.place(int(np.isinf(values).argmax())))
    spans = [slice(entry.first - 1, entry.last) for entry in entries]
    for entry, span in zip(entries, spans, strict=True):
        if not np.array_equal(iterations[span], iterations[spans[0]]):
            raise InputError(
                f"{entry.name} and {entries[0].name} were saved at different iterations. "
                "Monitor every variable over the same ones."
            )
    report_thinning(iterations[spans[0]], notes)
    names = typed_nodes([entry.name for entry in entries])
    return np.column_stack([values[span] for span in spans]), names


def report_thinning(iterations: Floats, notes: Notes) -> None:
    """Warn if sweeps were skipped between those that were saved."""
    notes.count(
        "skipped_sweeps",
        count_skipped(iterations),
        "Sweeps that were run but not saved",
        "Thinned output hides the updates that edges are read from, so some may be false. "
        "Run the sampler again with thin=1.",
    )


def _read_index(path: Path, notes: Notes) -> list[_Entry]:
    with reading(path) as source:
        text = read_text(source)
        notes.caveats += text.caveats
        entries = []
        for number, line in enumerate(text.data.decode().split("\n"), start=1):
            found = _INDEX_LINE.fullmatch(line)
            if found and 1 <= int(found[2]) <= int(found[3]):
                entries.append(_Entry(found[1].strip('"'), int(found[2]), int(found[3])))
            elif line.strip():
                raise InputError(f"line {number:,} is not a name with a first and a last row.")
        if not entries:
            raise InputError("It lists no variables. Write the CODA files again.")
        return entries
