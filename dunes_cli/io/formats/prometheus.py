"""Answers of Prometheus's HTTP API, its samples as lines of text, and VictoriaMetrics's export."""

import re
from dataclasses import replace
from typing import Any

from dunes_cli.core.errors import InputError
from dunes_cli.io.data.account import Account
from dunes_cli.io.data.json_records import Record, documents
from dunes_cli.io.data.table import FILLED, Table
from dunes_cli.io.formats.series import from_records
from dunes_cli.io.tables.text import Text

SIGNATURE = (
    rb'(?s)\s*[\[{].*?("errorType"\s*:|"resultType"\s*:\s*"(matrix|vector)"'
    rb'|"metric"\s*:\s*\{("(\\.|[^"\\])*+"|[^"{}])*+\}\s*,\s*"values?"\s*:\s*\[)'
)
_LABEL = r'(\w+) *= *"((?:[^"\\]|\\.)*+)"'
_SAMPLE = (
    rf"(?P<name>[a-zA-Z_:][\w:]*)?(?:\{{(?P<labels>(?:{_LABEL},? *)*+)\}})?"
    r" +(?P<value>\S+)(?: +(?P<time>-?[\d.]+))?(?: #.*)?"
)
TEXT_SIGNATURE = rf"(#.*\n)*?# TYPE \S+ [a-z]+\n|[\w:]*\{{{_LABEL}".encode()


def read_samples(text: Text, account: Account) -> Table:
    """The exposition format, OpenMetrics, or what `promtool tsdb dump` prints."""
    rows = []
    for number, line in enumerate(text.data.decode().split("\n"), start=1):
        if line.strip() and not line.startswith("#"):
            if not (sample := re.fullmatch(_SAMPLE, line)) or not sample["time"]:
                raise InputError(f"line {number:,} is no Prometheus sample with a timestamp.")
            labels = [
                ("__name__", sample["name"] or ""),
                *re.findall(_LABEL, sample["labels"] or ""),
            ]
            rows.append((dict(labels), [sample.group("time", "value")]))
    return _as_table(rows, text, account)


def read_answers(text: Text, account: Account) -> Table:
    found = []

    def collect(record: Record) -> Record:
        if record.get("status") == "error" and "errorType" in record:
            raise InputError(f"The query failed ({record.get('error')}). Run it again.")
        if isinstance(labels := record.get("metric"), dict):
            pairs = [record["value"]] if "value" in record else record.get("values", [])
            if "timestamps" in record:
                pairs = zip(record["timestamps"], pairs, strict=True)
            found.append((labels, pairs))
        return record

    list(documents(text.data, collect))
    return _as_table(found, text, account)


def _as_table(parts: list[tuple[Record, Any]], text: Text, account: Account) -> Table:
    """A part has labels, and pairs of a time and a value. A reading that repeats counts once."""
    series: dict[tuple[tuple[str, str], ...], dict[Any, Any]] = {}
    for labels, pairs in parts:  # a label may be called as our two columns are
        named = {f"{k}_" if k in ("time", "value") else k: str(v) for k, v in labels.items()}
        series.setdefault(tuple(sorted(named.items())), {}).update(pairs)
    rows = (
        {"__name__": None, **dict(labels), "time": time, "value": value}
        for labels, readings in series.items()
        for time, value in readings.items()
    )
    table = from_records(rows, text, "value", ["time"], account)
    # A range query reads every series at the same steps, however short some of them are.
    lengths, steps = sorted(map(len, series.values())), len(table.columns["time"].unique())
    return replace(table, are_draws=len(lengths) > 1 and lengths[-2] >= FILLED * steps)
