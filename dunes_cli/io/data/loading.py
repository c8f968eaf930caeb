"""Parquet, Arrow and text files as a `Table`."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from dunes_cli.core.arrays import Ints
from dunes_cli.core.nodes import Nodes
from dunes_cli.io.data.draws import ARVIZ_COLUMN
from dunes_cli.io.data.table import Table, Vectors, by_name, is_list, list_blocks
from dunes_cli.io.guessing.headers import without_header
from dunes_cli.io.limits import BLOCK_VALUES, MAX_COLUMNS, MAX_VALUES, check_count, check_unpacked
from dunes_cli.io.source import Source, damaged
from dunes_cli.io.tables.arrow import is_text, pc
from dunes_cli.io.tables.delimited import Sheet
from dunes_cli.io.tables.numbers import is_number

_BINARY_TYPES = {kind.id for kind in (pa.binary(), pa.large_binary(), pa.binary_view())}
_LEVEL = r"""(?:'[^']*'|"[^"]*"|-?\d+)"""
_END_OF_STREAM = b"\xff\xff\xff\xff\0\0\0\0"


def parquet_table(source: Source, parquet: Any, chosen: str | None, nodes: Nodes | None) -> Table:
    """Read the plain columns now, and leave a column of lists on disk until it is needed."""
    footer, schema = parquet.metadata, parquet.schema_arrow
    check_count(footer.num_columns, MAX_COLUMNS, "columns")
    check_count(footer.num_rows * footer.num_columns, MAX_VALUES, "values")
    fields = by_name(schema.names, schema)
    plain = [name for name, field in fields.items() if not pa.types.is_nested(field.type)]
    columns = parquet.read(plain if len(plain) < len(fields) else None) if plain else pa.table({})
    if plain and len(columns) != footer.num_rows:
        raise damaged("rows are missing")
    columns.validate(full=True)
    table, name = _without_nested(Table(_plain_columns(columns), footer.num_rows), schema, chosen)
    if name is None:
        return table
    first = next(parquet.iter_batches(1, columns=[name]), None)
    width = len(first[0].flatten()) if first else 0
    if nodes is not None and len(nodes) != width:
        nodes = None  # the lists were edited, and the names are stale

    def pieces() -> Iterator[Any]:
        rows, done = max(1, BLOCK_VALUES // max(1, width)), 0
        for group in range(footer.num_row_groups):
            for batch in parquet.iter_batches(rows, [group], [name], use_threads=False):
                done += len(batch)
                if done <= table.height:
                    yield batch[0]
        if done != table.height:
            raise damaged("its columns differ in length")
        source.check_unchanged()

    return replace(table, vectors=Vectors(name, lambda: list_blocks(pieces(), table.place), nodes))


def ipc_table(source: Source) -> Any:
    """An Arrow file (Feather) or stream."""
    if source.kind == "arrow":
        reader = pa.ipc.open_file(source.file)
        batches = map(reader.get_batch, range(reader.num_record_batches))
    elif source.file.read_at(8, max(0, source.size - 8)) != _END_OF_STREAM:
        raise damaged("the mark that ends an Arrow stream is missing")
    else:
        source.file.seek(0)
        reader = batches = pa.ipc.open_stream(source.file)
    kept, size = [], 0
    for batch in batches:
        batch.validate(full=True)
        size += batch.get_total_buffer_size()
        check_unpacked(size - source.size, source.size)
        kept.append(batch)
    return pa.Table.from_batches(kept, reader.schema)


def frame_columns(frame: Any) -> Any:
    """A DataFrame as an Arrow table. A column that mixes types becomes text, as in CSV."""
    if not hasattr(frame, "select_dtypes"):
        return pa.table(frame)
    by_name([str(name) for name in frame.columns], frame.columns)
    mixed = []
    for name, kind in frame.dtypes.items():
        try:
            if kind.kind == "O":
                pa.array(frame[name])
        except (pa.ArrowInvalid, pa.ArrowTypeError, OverflowError):
            mixed.append(name)
    return pa.table(frame.astype(dict.fromkeys(mixed, str)) if mixed else frame)


def arrow_table(columns: Any, chosen: str | None, lines: Ints | None = None) -> Table:
    return _with_vectors(Table(_plain_columns(columns), len(columns), lines=lines), chosen)


def sheet_table(sheet: Sheet) -> Table:
    """Columns without a header are named by their position, from 0."""
    sheet, header = without_header(sheet)
    has_header, names = bool(header), header or [*map(str, range(sheet.cells.num_columns))]
    columns = by_name(names, sheet.cells.columns)
    height = len(sheet.lines)
    listed = next((name for name in names if height and _is_bracketed(columns[name])), None)
    if listed is not None:
        inside = pc.utf8_trim(columns[listed], "[] \n")
        columns[listed] = pc.split_pattern_regex(inside, r"\s*,\s*|\s+")
    table = Table(columns, height, None, sheet.lines, has_header, sheet.decimal_comma, True)
    return table if listed is None else _with_vectors(table, listed)


def _is_bracketed(column: Any) -> bool:
    """Whether text spells out lists of numbers, as DuckDB and pandas write a list column."""
    cell = column[0].as_py()
    cells = cell[1:-1].replace(",", " ").split()
    listed = cell.startswith("[") and cell.endswith("]") and len(cells) > 1
    return bool(listed and all(map(is_number, cells)) and any("." in item for item in cells))


def joined_tables(parts: list[Table]) -> Table:
    """One table below another. A column that a part lacks is empty there."""
    whole = pa.concat_tables([pa.table(part.columns) for part in parts], promote_options="default")
    known = [part.lines for part in parts if part.lines is not None]
    columns, lines = _plain_columns(whole), np.concatenate(known) if known else None
    return replace(parts[0], columns=columns, height=len(whole), lines=lines)


def _column_name(name: str) -> str:
    """The levels of a pandas column, which it saves as ('a', 'b'), joined as a.b."""
    if not re.fullmatch(rf"\({_LEVEL}(, {_LEVEL})+\)", name) or ARVIZ_COLUMN.fullmatch(name):
        return name
    return ".".join(filter(None, (level.strip("'\"") for level in re.findall(_LEVEL, name))))


def _plain_columns(columns: Any) -> dict[str, Any]:
    return by_name([*map(_column_name, columns.column_names)], map(_plain_type, columns.columns))


def _plain_type(column: Any) -> Any:
    """Bytes that are valid UTF-8 are text, and an extension such as UUID is what it stores."""
    if isinstance(column.type, pa.BaseExtensionType):
        return pa.chunked_array([part.storage for part in column.chunks], column.type.storage_type)
    if pa.types.is_float16(column.type):  # few of Arrow's functions take it
        return column.cast(pa.float32())
    kind = column.type.value_type if pa.types.is_dictionary(column.type) else column.type
    if kind.id in _BINARY_TYPES:
        column = column.cast(pa.large_binary())
        with suppress(pa.ArrowInvalid):
            return column.cast(pa.large_string())
    return column


def _without_nested(table: Table, schema: Any, chosen: str | None) -> tuple[Table, str | None]:
    """The plain columns, and the name of the first one that could hold a state in each row."""
    nested = {field.name: field.type for field in schema if pa.types.is_nested(field.type)}
    lists = [
        name
        for name, kind in nested.items()
        if is_list(kind)
        and (name.casefold() == chosen.casefold() if chosen else not is_text(kind.value_type))
    ]
    first = lists[0] if lists else None
    plain = {name: cells for name, cells in table.columns.items() if name not in nested}
    others = tuple(name for name in nested if name != first)
    return replace(table, columns=plain, nested=others, rivals=tuple(lists[1:])), first


def _with_vectors(whole: Table, chosen: str | None) -> Table:
    schema = pa.schema((name, cells.type) for name, cells in whole.columns.items())
    table, name = _without_nested(whole, schema, chosen)
    if name is None:
        return table
    pieces = whole.columns[name].chunks
    return replace(table, vectors=Vectors(name, lambda: list_blocks(pieces, table.place)))
