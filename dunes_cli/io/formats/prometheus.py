"""Answers of Prometheus's HTTP API, one or several in a row, and VictoriaMetrics's export."""

from dataclasses import replace
from typing import Any

from dunes_cli.core.errors import InputError
from dunes_cli.io.data.account import Account
from dunes_cli.io.data.json_records import Record, documents, tabulated
from dunes_cli.io.data.loading import arrow_table
from dunes_cli.io.data.table import FILLED, Table
from dunes_cli.io.formats.series import as_series
from dunes_cli.io.tables.text import Text

SIGNATURE = (
    rb'(?s)\s*[\[{].*?("errorType"\s*:|"resultType"\s*:\s*"(matrix|vector)"'
    rb'|"metric"\s*:\s*\{("(\\.|[^"\\])*+"|[^"{}])*+\}\s*,\s*"values?"\s*:\s*\[)'
)


def read_prometheus(text: Text, account: Account) -> Table:
    """Answers that overlap repeat a reading, and it counts once."""
    series: dict[tuple[tuple[str, str], ...], dict[Any, Any]] = {}

    def collect(record: Record) -> Record:
        if record.get("status") == "error" and "errorType" in record:
            raise InputError(f"The query failed ({record.get('error')}). Run it again.")
        if isinstance(labels := record.get("metric"), dict):
            pairs = [record["value"]] if "value" in record else record.get("values", [])
            if "timestamps" in record:
                pairs = zip(record["timestamps"], pairs, strict=True)
            # A label may be called as our two columns are.
            named = {f"{k}_" if k in ("time", "value") else k: str(v) for k, v in labels.items()}
            series.setdefault(tuple(sorted(named.items())), {}).update(pairs)
        return record

    list(documents(text.data, collect))
    rows = (
        {"__name__": None, **dict(labels), "time": time, "value": value}
        for labels, readings in series.items()
        for time, value in readings.items()
    )
    table = arrow_table(tabulated(rows, len(text.data)), None)
    table = as_series(table, "value", ["time"], account)
    # A range query reads every series at the same steps, however short some of them are.
    lengths, steps = sorted(map(len, series.values())), len(table.columns["time"].unique())
    return replace(table, are_draws=len(lengths) > 1 and lengths[-2] >= FILLED * steps)
