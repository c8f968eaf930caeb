"""A folder of Parquet parts, as Spark, Dask, DuckDB and PyArrow write one, joined into one file."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any, NoReturn
from urllib.parse import unquote

import pyarrow as pa
import pyarrow.parquet as pq

from dunes_cli.core.errors import InputError, name_some
from dunes_cli.io.limits import MAX_COLUMNS, MAX_VALUES, check_count, check_unpacked
from dunes_cli.io.names import natural_key

_BATCH_VALUES = 1 << 21
_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"


def join_parts(folder: Path, joined: IO[bytes]) -> None:
    """Write the parts' rows in the order of their names. A subfolder `key=value` adds a column."""
    parts = _parts(folder)
    schema = _shared_schema(folder, parts)
    packed_size, values = sum(part.stat().st_size for part in parts), 0
    with pq.ParquetWriter(joined, schema, compression="none") as writer:
        for part in parts:
            parquet = _opened(part)
            values += parquet.metadata.num_rows * len(schema)
            check_count(values, MAX_VALUES, "values")
            for table in _tables(parquet, _keys(folder, part), schema):
                writer.write_table(table)
                check_unpacked(joined.tell(), packed_size)


def _parts(folder: Path) -> list[Path]:
    if (folder / "_delta_log").is_dir():
        raise InputError(
            "It is a Delta table, whose files may hold deleted rows. Export it as plain Parquet."
        )
    parts = []
    for place, subfolders, files in os.walk(folder, onerror=_refuse_unreadable):
        subfolders[:] = filter(_is_data, subfolders)
        for part in (Path(place, name) for name in filter(_is_data, files)):
            if not part.is_file() or not _is_parquet(part):
                raise InputError(
                    f"It is a directory, and {part.relative_to(folder)} in it is not Parquet. "
                    "Name a file, or a folder that holds only the Parquet parts of one table."
                )
            parts.append(part)
    if not parts:
        raise InputError("It is a directory with no Parquet parts. Name a file.")
    return sorted(parts, key=natural_key)


def _refuse_unreadable(error: OSError) -> NoReturn:
    raise InputError(f"{error.filename} cannot be read ({error.strerror}). Check its permissions.")


def _is_data(name: str) -> bool:
    """Writers keep their own records under names such as _SUCCESS and .part-0.crc."""
    return not name.startswith((".", "_")) or "=" in name


def _is_parquet(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(4) == b"PAR1"
    except OSError as error:
        _refuse_unreadable(error)


def _opened(part: Path) -> Any:
    return pq.ParquetFile(pa.OSFile(os.fsencode(part)), page_checksum_verification=True)


def _keys(folder: Path, part: Path) -> dict[str, str | None]:
    pairs = (name.split("=", 1) for name in part.relative_to(folder).parts[:-1] if "=" in name)
    return {unquote(key): None if value == _NO_VALUE else unquote(value) for key, value in pairs}


def _shared_schema(folder: Path, parts: list[Path]) -> Any:
    shared = None
    for part in parts:
        schema = _opened(part).schema_arrow
        for key in _keys(folder, part):
            schema = schema if key in schema.names else schema.append(pa.field(key, pa.string()))
        check_count(len(schema), MAX_COLUMNS, "columns")
        shared = schema if shared is None else shared
        pair = " and ".join(str(path.relative_to(folder)) for path in (parts[0], part))
        if odd := sorted(set(schema.names) ^ set(shared.names)):
            raise InputError(f"Its parts {pair} differ in {name_some(odd)}. Name one table.")
        if (schema.metadata or {}).get(b"dunes") != (shared.metadata or {}).get(b"dunes"):
            raise InputError(f"{pair} are no parts of one table. To pool runs, name each file.")
        try:
            shared = pa.unify_schemas([shared, schema], promote_options="permissive")
        except (pa.ArrowTypeError, pa.ArrowInvalid) as error:
            raise InputError(f"Its parts {pair} do not fit together ({error}).") from None
    return shared


def _tables(parquet: Any, keys: dict[str, str | None], schema: Any) -> Iterator[Any]:
    rows = max(1, _BATCH_VALUES // max(1, len(schema)))
    for group in range(parquet.num_row_groups):
        for batch in parquet.iter_batches(rows, [group], use_threads=False):
            batch.validate(full=True)
            columns = {key: pa.repeat(value, len(batch)) for key, value in keys.items()}
            columns.update(zip(batch.schema.names, batch.columns, strict=True))
            yield pa.table([columns[name] for name in schema.names], schema.names).cast(schema)
