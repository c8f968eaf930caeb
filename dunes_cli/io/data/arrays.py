"""The arrays of an .npy or .npz file as a `Table`."""

from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from dunes_cli.core.errors import InputError, name_some
from dunes_cli.core.nodes import Nodes
from dunes_cli.io.data.options import ReadingOptions
from dunes_cli.io.data.table import Table, Vectors, row_blocks
from dunes_cli.io.limits import MAX_COLUMNS, MAX_NODES, check_count
from dunes_cli.io.names import typed_nodes
from dunes_cli.io.tables.arrow import in_one_piece
from dunes_cli.io.tables.column_names import LABEL_NAMES, STATE_NAMES, TIME_NAMES, plain_name
from dunes_cli.io.tables.numpy_files import decoded

_NODE_ARRAYS = ("nodes", "names", "node_names", "columns")
_INITIAL_ARRAYS = ("initial", "init", "initial_state", "x0")


def array_table(arrays: dict[str, Any], options: ReadingOptions) -> Table:
    """A matrix is a state table, and vectors its labels and times. Vectors alone are a log."""
    if len(arrays) == 1 and (fields := next(iter(arrays.values()))).dtype.names:
        check_count(len(fields.dtype.names), MAX_COLUMNS, "columns")
        arrays = {name: fields[name] for name in fields.dtype.names}
    if {"format", "shape", "data"} <= arrays.keys():
        raise InputError("It is a sparse matrix. Give a trajectory, or `dunes simulate` one.")
    matrices = [name for name, array in arrays.items() if array.ndim == 2]
    vectors = {name: array for name, array in arrays.items() if array.ndim == 1}
    if len(matrices) > 1:
        wanted = [options.state_column] if options.state_column else STATE_NAMES
        named = [name for name in matrices if name in wanted or _singular(name) in wanted]
        if len(named) != 1:
            raise InputError(f"It holds the matrices {name_some(matrices)}. Give `state_column`.")
        matrices = named
    if len(arrays) == len(matrices) == 1 and options.label_column is not None:
        return _by_position(arrays[matrices[0]])
    if matrices:
        return _state_table(matrices[0], arrays[matrices[0]], vectors)
    if len(vectors) < 2:
        shapes = name_some([array.shape for array in arrays.values()])
        raise InputError(f"Its shape is {shapes}. Save a row a step and a column a node.")
    return _event_log(vectors)


def _singular(name: str) -> str:
    return plain_name(name).removesuffix("s")


def _by_position(array: Any) -> Table:
    """A lone matrix with a column of labels, which only a flag can point out."""
    check_count(array.shape[1], MAX_COLUMNS, "columns")
    columns = {str(k): pa.chunked_array([_column(cells)]) for k, cells in enumerate(array.T)}
    return Table(columns, len(array), has_header=False)


def _state_table(name: str, states: Any, vectors: dict[str, Any]) -> Table:
    if states.dtype.kind not in "biuf" or not states.size:
        raise InputError(f"Its array holds {states.size:,} of {states.dtype}. Save real numbers.")
    height, width = states.shape
    check_count(width, MAX_NODES, "nodes")
    nodes = _take_nodes(vectors, width)
    columns = {}
    for key, vector in vectors.items():
        if len(vector) == height:
            columns[key] = pa.chunked_array([_column(vector)])
        elif len(vector) == height - 1 and _singular(key) not in TIME_NAMES:
            column = _column(vector)  # no update led to the first row
            columns[key] = pa.chunked_array([pa.nulls(1, column.type), column])
        elif len(vector) != height - 1 and _singular(key) in (*LABEL_NAMES, *TIME_NAMES):
            raise InputError(f"`{key}` has {len(vector):,} entries for {height:,} states. Mend it.")
    return Table(columns, height, Vectors(name, partial(row_blocks, states), nodes))


def _event_log(vectors: dict[str, Any]) -> Table:
    """With an initial state beside them, `labels` are positions, as in a `Trajectory`."""
    initial = next((vectors.pop(key) for key in _INITIAL_ARRAYS if key in vectors), None)
    if initial is not None:
        vectors = _after_initial(vectors, initial)
    height = max(map(len, vectors.values()))
    short = [key for key, vector in vectors.items() if len(vector) != height]
    if short:
        raise InputError(f"{name_some(short)} is shorter than the other arrays. Make them equal.")
    return Table({key: pa.chunked_array([_column(v)]) for key, v in vectors.items()}, height)


def _after_initial(vectors: dict[str, Any], initial: Any) -> dict[str, Any]:
    nodes = _take_nodes(vectors, len(initial))
    found = {_singular(key): vector for key, vector in vectors.items()}
    labels, values = found.get("label"), found.get("value", found.get("state"))
    if labels is None or values is None or labels.dtype.kind not in "iu":
        raise InputError("Beside an initial state, it needs integer `labels` and `values`.")
    if not {initial.dtype.kind, values.dtype.kind} <= set("biuf"):
        raise InputError("Its initial state and `values` must be real numbers.")
    if len(labels) and not 0 <= labels.min() <= labels.max() < len(initial):
        raise InputError(f"Its `labels` must run from 0 to {len(initial) - 1:,}, like its nodes.")
    positions = np.r_[np.arange(len(initial)), labels.astype(np.int64)]
    names = positions if nodes is None else np.array(nodes)[positions]
    return {"label": names, "value": np.r_[initial, values]}


def _take_nodes(vectors: dict[str, Any], count: int) -> Nodes | None:
    for key in _NODE_ARRAYS:
        if key in vectors and len(vectors[key]) == count:
            return typed_nodes(np.strings.strip(decoded(vectors.pop(key)).astype(str)).tolist())
    return None


def _column(vector: Any) -> Any:
    """A vector as one Arrow array, in the nearest type that Arrow has."""
    kind = vector.dtype.kind
    if kind not in "biufUSMm":
        raise InputError(f"An array of {vector.dtype} cannot be read. Save numbers or strings.")
    if kind in "US":
        vector = np.strings.strip(decoded(vector))
    elif kind == "f" and vector.itemsize not in (4, 8):
        vector = vector.astype(np.float64)
    elif kind in "Mm":
        unit = np.datetime_data(vector.dtype)[0]
        unit = unit if unit in ("ms", "us", "ns") else "ns" if unit in ("ps", "fs", "as") else "s"
        vector = vector.astype(f"{kind}8[{unit}]")
    return in_one_piece(pa.array(np.ascontiguousarray(vector, vector.dtype.newbyteorder("="))))
