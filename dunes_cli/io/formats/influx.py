"""InfluxDB's annotated CSV, line protocol and JSON. A series is a measurement, tags and a field."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa

from dunes_cli.core.errors import InputError
from dunes_cli.io.data.account import Account
from dunes_cli.io.data.json_records import Record, documents
from dunes_cli.io.data.loading import joined_tables, sheet_table
from dunes_cli.io.data.table import Roles, Table
from dunes_cli.io.formats.series import as_series, from_records
from dunes_cli.io.tables.arrow import pc, to_mask
from dunes_cli.io.tables.delimited import read_delimited
from dunes_cli.io.tables.text import Text

_ANNOTATED_TABLE = re.compile(rb"((?:#.*\n)*+)((?:[^#\n].*\n?)++)")
_BOOKKEEPING = ("", "table", "_start", "_stop")
_WORD = r"(?:[^\\,= \n]|\\.)++"  # a backslash escapes a comma, an equals sign or a space
_PAIR = re.compile(rf'({_WORD})=("(?:[^"\\]|\\.)*+"|{_WORD})')
_PAIRS = rf"{_PAIR.pattern}(?:,{_PAIR.pattern})*+"
_POINT = rf"(?P<name>{_WORD})(?P<tags>,{_PAIRS})? +(?P<fields>{_PAIRS})(?: +(?P<time>-?\d+))? *"
_NO_POINT = r"#.*|CREATE .*| *"  # an export opens with the statement that makes its database
_BOOLEANS = {"t": "true", "T": "true", "f": "false", "F": "false"}

CSV_SIGNATURE = rb"#(group|datatype|default|constant)[, ]|,result,table,"
JSON_SIGNATURE = rb'\s*\{\s*"results"\s*:\s*\[\s*\{\s*"(statement_id|series)"'
LINE_SIGNATURE = rf"(?:(?:(?:{_NO_POINT})\n)*+{_POINT}\n){{2}}".encode()


def read_annotated_csv(text: Text, account: Account) -> Table:
    """Each of its tables has annotations and a header, and may have tags that the others lack."""
    parts, lines, counted = [], 0, 0
    is_field: dict[str, bool] = {}
    for found in _ANNOTATED_TABLE.finditer(text.data):
        lines, counted = lines + text.data.count(b"\n", counted, found.start(2)), found.start(2)
        rows = [line.split(",") for line in found[1].decode().splitlines()]
        names = found[2][: found[2].find(b"\n")].decode().split(",")
        notes = {row[0]: dict(zip(names[1:], row[1:], strict=False)) for row in rows}
        part = sheet_table(read_delimited(Text(found[2], (), lines)))
        if names[1:] == ["error", "reference"] and part.height:
            raise InputError(f"The query failed ({part.columns['error'][0]}). Run it again.")
        for name, default in notes.get("#default", {}).items():
            if default and (cells := part.columns.get(name)) is not None:
                part.columns[name] = pc.if_else(pc.equal(cells, ""), default, cells)
        is_field |= {n: kind != "string" for n, kind in notes.get("#datatype", {}).items()}
        parts.append(part)
    table = joined_tables(parts)
    columns = {name: cells for name, cells in table.columns.items() if name not in _BOOKKEEPING}
    values = [
        name for name in columns if name == "_value" or (is_field.get(name) and name != "_time")
    ]
    if "_time" not in columns or not values:
        return replace(table, columns=columns)
    tags = {name: columns[name] for name in columns if name not in ("_time", *values)}
    if "_value" in values:
        values = ["_value"]
    elif all(len(cells.unique()) == 1 for cells in tags.values()):  # pivoted, a field to a column
        return replace(table, roles=Roles([], None, ["_time"], [], values))
    long = [
        {"_field": pa.repeat(name, table.height), "_measurement": pa.nulls(table.height), **tags}
        | {"_time": columns["_time"], "_value": columns[name]}
        for name in values
    ]
    table = joined_tables([replace(table, columns=each) for each in long])
    if len(values) > 1:
        table = table.take(np.flatnonzero(to_mask(pc.not_equal(table.columns["_value"], ""))))
    return as_series(table, "_value", ["_time"], account)


def read_line_protocol(text: Text, account: Account) -> Table:
    return from_records(_readings(text.data.decode()), text, "_value", ["_time"], account)


def read_results(text: Text, account: Account) -> Table:
    """The answer to an InfluxQL query, whose columns of text are tags, and the others fields."""

    def readings() -> Iterator[Record]:
        for result in (result for answer in documents(text.data) for result in answer["results"]):
            for series in result.get("series", []):
                for values in series["values"]:
                    row = dict(zip(series["columns"], values, strict=True))
                    tags = {"_measurement": series["name"], "_time": row.pop("time")}
                    tags |= series.get("tags", {})
                    tags |= {key: cell for key, cell in row.items() if isinstance(cell, str)}
                    fields = (key for key in row if key not in tags and row[key] is not None)
                    yield from ({"_field": key, **tags, "_value": row[key]} for key in fields)

    return from_records(readings(), text, "_value", ["_time"], account)


def _readings(text: str) -> Iterator[Record]:
    no_point, as_point = re.compile(_NO_POINT).fullmatch, re.compile(_POINT).fullmatch
    for number, line in enumerate(text.split("\n"), start=1):
        if no_point(line):
            continue
        if not (point := as_point(line)):
            raise InputError(
                f"line {number:,} is not a point in InfluxDB's line protocol. Mend it."
            )
        series = {"_measurement": _unescaped(point["name"])}
        series |= {key: _unescaped(tag) for key, tag in _PAIR.findall(point["tags"] or "")}
        time = {"_time": point["time"]} if point["time"] else {}
        for field, value in _PAIR.findall(point["fields"]):
            value = value[1:-1] if value[0] == '"' else _BOOLEANS.get(value, value.rstrip("iu"))
            yield {"_field": _unescaped(field), **series, **time, "_value": value}


def _unescaped(word: str) -> str:
    return re.sub(r"\\([,= ])", r"\1", word) if "\\" in word else word
