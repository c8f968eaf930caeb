"""A folder of Parquet parts, as Spark, Dask, DuckDB and PyArrow write one, joined into one file."""

import os
from pathlib import Path
from typing import IO, Any, NoReturn
from urllib.parse import unquote

import pyarrow as pa
import pyarrow.parquet as pq

from dunes_cli.core.errors import InputError, name_some
from dunes_cli.io.limits import BLOCK_VALUES, MAX_COLUMNS, MAX_VALUES, check_count, check_unpacked
from dunes_cli.io.names import natural_key

_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"
_NAME_PARTS = "Name a file, or a folder that holds only the Parquet parts of one table."


def join_parts(folder: Path, joined: IO[bytes]) -> None:
    """Write the parts' rows in the order of their names. A subfolder `key=value` adds a column."""
    parts = _parts(folder)
    schema, values = _shared_schema(folder, parts), 0
    packed_size = sum((folder / part).stat().st_size for part in parts)
    with pq.ParquetWriter(joined, schema, compression="none") as writer:
        for part in parts:
            parquet = _opened(folder, part)
            values += parquet.metadata.num_rows * len(schema)
            check_count(values, MAX_VALUES, "values")
            for batch in parquet.iter_batches(
                BLOCK_VALUES // max(1, len(schema)), use_threads=False
            ):
                batch.validate(full=True)
                columns = {key: pa.repeat(value, len(batch)) for key, value in _keys(part).items()}
                columns.update(zip(batch.schema.names, batch.columns, strict=True))
                writer.write_table(pa.table(columns).select(schema.names).cast(schema))
                check_unpacked(joined.tell(), packed_size)


def _parts(folder: Path) -> list[Path]:
    if (folder / "_delta_log").is_dir():
        raise InputError("It is a Delta table, whose files may hold deleted rows. Export Parquet.")
    parts = []
    for place, subfolders, files in os.walk(folder, onerror=_refuse_unreadable):
        subfolders[:] = filter(_is_data, subfolders)
        parts += [Path(place, name).relative_to(folder) for name in filter(_is_data, files)]
    if not parts:
        raise InputError(f"It is a directory with no Parquet parts. {_NAME_PARTS}")
    return sorted(parts, key=natural_key)


def _refuse_unreadable(error: OSError) -> NoReturn:
    raise InputError(f"{error.filename} cannot be read ({error.strerror}). Check its permissions.")


def _is_data(name: str) -> bool:
    """Writers keep their own records under names such as _SUCCESS and .part-0.crc."""
    return not name.startswith((".", "_")) or "=" in name


def _opened(folder: Path, part: Path) -> Any:
    if (path := folder / part).is_file():
        if not os.access(path, os.R_OK):
            raise InputError(f"{part} in it cannot be read. Check its permissions.")
        if (file := pa.OSFile(os.fsencode(path))).read(4) == b"PAR1":
            return pq.ParquetFile(file, page_checksum_verification=True, pre_buffer=False)
    raise InputError(f"It is a directory, and {part} in it is not Parquet. {_NAME_PARTS}")


def _keys(part: Path) -> dict[str, str | None]:
    pairs = (name.split("=", 1) for name in part.parts[:-1] if "=" in name)
    return {unquote(key): None if value == _NO_VALUE else unquote(value) for key, value in pairs}


def _shared_schema(folder: Path, parts: list[Path]) -> Any:
    shared = None
    for part in parts:
        schema = _opened(folder, part).schema_arrow
        for key in _keys(part):
            schema = schema if key in schema.names else schema.append(pa.field(key, pa.string()))
        check_count(len(schema), MAX_COLUMNS, "columns")
        shared, pair = schema if shared is None else shared, f"{parts[0]} and {part}"
        if odd := sorted(set(schema.names) ^ set(shared.names)):
            raise InputError(f"Its parts {pair} differ in {name_some(odd)}. Name one table.")
        if (schema.metadata or {}).get(b"dunes") != (shared.metadata or {}).get(b"dunes"):
            raise InputError(f"{pair} are no parts of one table. To pool runs, name each file.")
        try:
            shared = pa.unify_schemas([shared, schema], promote_options="permissive")
        except (pa.ArrowTypeError, pa.ArrowInvalid) as error:
            raise InputError(f"Its parts {pair} do not fit together ({error}).") from None
    return shared
