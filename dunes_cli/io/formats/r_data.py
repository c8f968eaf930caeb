"""R's .rds and .RData files: a data frame, a matrix, or coda's chains. No R code is run."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from dunes_cli.io.data.account import Account
from dunes_cli.io.data.loading import arrow_table
from dunes_cli.io.data.options import ReadingOptions
from dunes_cli.io.data.table import Table, by_name
from dunes_cli.io.formats.parts import chosen_part, joined_chains, labelled
from dunes_cli.io.source import Source


def read_r(source: Source, account: Account) -> Table:
    from rdata.parser import parse_data

    saved = parse_data(source.file.read_at(source.size, 0), extension=".rds").object
    objects = _pairs(saved) if source.head.startswith(b"RD") else {"": saved}
    found = {name: table for key in objects for name, table in _tables(objects[key], key).items()}
    return _table(found[chosen_part([*found], "variables", account)], account.options)


def _tables(value: Any, name: str) -> dict[str, Any]:
    """The value if it is a table, or else the tables in it, as `list$member`."""
    about = _attributes(value)
    if {"data.frame", "mcmc.list"} & {*about.get("class", ())} or len(about.get("dim", ())) == 2:
        return {name or "data": value}
    members = zip(about.get("names", ()), value.value, strict=False) if _is_list(value) else ()
    inner = [_tables(member, f"{name}${key}".lstrip("$")) for key, member in members]
    return {key: table for tables in inner for key, table in tables.items()}


def _table(value: Any, options: ReadingOptions) -> Table:
    about = _attributes(value)
    if "mcmc.list" in about.get("class", ()):
        return joined_chains([_table(chain, options) for chain in value.value])
    if "dim" in about:
        height, width = about["dim"]
        cells, (rows, names) = pa.array(_plain(value)), about.get("dimnames", (None, None))
        columns = [cells.slice(height * place, height) for place in range(width)]
    else:
        rows, names = about.get("row.names"), about["names"]
        columns = [_column(*pair, options) for pair in zip(names, value.value, strict=True)]
    named = by_name(names or [str(place) for place in range(len(columns))], columns)
    labels = {"": pa.array(rows)} if isinstance(rows, list) and names else {}
    return replace(arrow_table(pa.table(labels | named), None), has_header=bool(names))


def _column(name: str, value: Any, options: ReadingOptions) -> Any:
    about, cells = _attributes(value), _plain(value)
    if _is_list(value) or len(about.get("dim", ())) > 1 < about["dim"][1]:
        return pa.nulls(about.get("dim", [len(cells)])[0])
    kinds = about.get("class", ())
    if "factor" in kinds:
        levels = dict(enumerate(about["levels"], start=1))
        if "ordered" in kinds:
            return labelled(name, pa.array(cells), levels, options)
        return pa.array(map(levels.get, cells.tolist()), pa.string())
    if "POSIXct" in kinds or "Date" in kinds:
        seconds = pa.array(cells * (86_400e6 if "Date" in kinds else 1e6), from_pandas=True)
        return seconds.cast(pa.int64(), safe=False).cast(pa.timestamp("us"))
    if "labels" not in about or isinstance(cells, list):
        return pa.array(cells)
    # The package haven keeps what SPSS or Stata declared.
    low, high = about.get("na_range", (np.inf, np.inf))
    absent = np.isin(cells, about.get("na_values", ())) | ((low <= cells) & (cells <= high))
    words = _attributes(_pairs(value.attributes)["labels"])["names"]
    labels = dict(zip(about["labels"].tolist(), words, strict=True))
    return labelled(name, pa.array(np.ma.masked_where(absent, cells)), labels, options)


def _is_list(value: Any) -> bool:
    return bool(value.info.type.name == "VEC")


def _pairs(link: Any) -> dict[str, Any]:
    """The members of a pairlist by name. A name that has come before is a reference to it."""
    found = {}
    while link is not None and link.info.type.name == "LIST":
        found[_plain((link.tag.referenced_object or link.tag).value)], link = link.value
    return found


def _attributes(value: Any) -> dict[str, Any]:
    return {name: _plain(each) for name, each in _pairs(value.attributes).items()}


def _plain(value: Any) -> Any:
    """Text, a list, or an array in which NA is masked or NaN."""
    kind = value.info.type.name
    if kind == "CHAR" and value.value is not None:
        return value.value.decode("latin-1" if value.info.gp & 4 else "utf-8", "replace")
    if kind == "REAL":  # its NA is a signalling NaN, at which NumPy would warn
        return np.where(np.isnan(value.value), np.nan, value.value)
    return [*map(_plain, value.value)] if kind in ("STR", "VEC") else value.value
