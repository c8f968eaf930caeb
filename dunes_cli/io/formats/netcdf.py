"""ArviZ's NetCDF: in the group `posterior`, a variable has a value per chain, draw and element."""

from itertools import product
from typing import Any

import numpy as np
import pyarrow as pa

from dunes_cli.core.errors import InputError
from dunes_cli.io.data.account import Account
from dunes_cli.io.data.loading import arrow_table
from dunes_cli.io.data.table import Table
from dunes_cli.io.formats.parts import joined_chains, stored_arrays
from dunes_cli.io.limits import MAX_COLUMNS, check_count
from dunes_cli.io.source import Source


def read_posterior(source: Source, account: Account) -> Table:
    import h5py

    columns: dict[str, Any] = {}
    with h5py.File(source.file) as file:
        for name, variable in stored_arrays(file, "posterior", source.size).items():
            scales = {axis[0].name.rpartition("/")[2]: axis[0] for axis in variable.dims if axis}
            if not {"chain", "draw"} <= scales.keys():
                continue
            values = np.moveaxis(variable[()], [*map([*scales].index, ("chain", "draw"))], (0, 1))
            values = np.where(values == variable.attrs.get("_FillValue"), np.nan, values)
            chains, draws, *shape = values.shape
            check_count(len(columns) + int(np.prod(shape)), MAX_COLUMNS, "columns")
            axes = [scale for key, scale in scales.items() if key not in ("chain", "draw")]
            places = product(*map(_coordinates, axes, shape))
            for place, cells in zip(places, values.reshape(chains * draws, -1).T, strict=True):
                columns[f"{name}[{','.join(place)}]" if place else name] = pa.array(cells)
    if not columns:
        raise InputError("It has no group `posterior` with draws. Save ArviZ's data, or a table.")
    table = pa.table(columns)
    return joined_chains([arrow_table(table.slice(k * draws, draws), None) for k in range(chains)])


def _coordinates(scale: Any, length: int) -> list[str]:
    """A dimension with no coordinates has no storage, and its elements count from 0."""
    cells = scale[()].tolist() if scale.id.get_storage_size() else range(length)
    return [cell.decode() if isinstance(cell, bytes) else str(cell) for cell in cells]
