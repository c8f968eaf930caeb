"""What several formats share: a choice among tables, chains, labelled codes, and HDF5."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from dunes_cli.core.errors import InputError, name_some
from dunes_cli.io.data.account import Account
from dunes_cli.io.data.loading import joined_tables
from dunes_cli.io.data.options import ReadingOptions
from dunes_cli.io.data.table import Roles, Table
from dunes_cli.io.limits import check_unpacked
from dunes_cli.io.tables.column_names import LABEL_NAMES, RUN_NAMES, matching


def chosen_part(names: list[str], what: str, account: Account) -> str:
    """The one of `names` that `sheet` asks for, or else the only one."""
    options = account.options
    if not names:
        raise InputError(f"It holds no {what} with data. Save a table or a matrix.")
    if options.sheet not in names and (options.sheet is not None or len(names) > 1):
        raise InputError(f"It holds the {what} {name_some(names, 12)}. Name one with `sheet`.")
    account.facts["sheet"] = name = options.sheet or names[0]
    return name


def joined_chains(chains: list[Table]) -> Table:
    """A sampler's draws, with a column for each variable and a run for each chain."""
    table = joined_tables(chains)
    numbers = np.arange(len(chains)).repeat([chain.height for chain in chains])
    runs = {"chain__": pa.chunked_array([numbers])} if len(chains) > 1 else {}
    roles = Roles([], None, [], [*runs], [*table.columns])
    return replace(table, columns=table.columns | runs, roles=roles, are_draws=True)


def labelled(name: str, codes: Any, labels: Mapping[Any, str], options: ReadingOptions) -> Any:
    """A scale keeps its codes. Labels replace those of nodes, runs, or a choice between two."""
    if not labels:
        return codes
    absent = {code for code, label in labels.items() if label.lower() in options.missing_words}
    cells = [None if code in absent or code != code else code for code in codes.to_pylist()]
    words = {code: labels.get(code) for code in set(cells) - {None}}
    given = f"{options.label_column},{options.run_column}".split(",")
    names_things = name in given or matching([name], LABEL_NAMES + RUN_NAMES)
    if len({*words.values()} - {None}) == len(words) and (names_things or len(words) == 2):
        return pa.array(map(words.get, cells), pa.string())
    return pa.array(cells, codes.type)


def stored_arrays(file: Any, group: str, size: int) -> dict[str, Any]:
    """The arrays in a group of an HDF5 file. None that is a link to another file is followed."""
    inside: dict[str, Any] = {"": file}
    file.visititems(inside.__setitem__)
    members: dict[str, Any] = {
        name: inside.get(f"{group}/{name}".lstrip("/")) for name in inside.get(group, ())
    }
    arrays = {
        name: member
        for name, member in members.items()
        if hasattr(member, "dtype") and not (member.external or member.is_virtual)
    }
    check_unpacked(8 * sum(array.size or 0 for array in arrays.values()), size)
    return arrays
