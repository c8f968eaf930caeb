"""MQTT messages: JSON records with a topic and a payload, as `mosquitto_sub -F %j` prints them."""

import json
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from dunes_cli.io.data.account import Account
from dunes_cli.io.data.json_records import Record, documents, tabulated
from dunes_cli.io.data.loading import arrow_table
from dunes_cli.io.data.options import ReadingOptions
from dunes_cli.io.data.table import Table
from dunes_cli.io.formats.series import as_series
from dunes_cli.io.tables.column_names import RUN_NAMES, TIME_NAMES, matching
from dunes_cli.io.tables.text import Text

SIGNATURE = rb'[\s\[]*\{(?=[^{]*"payload"\s*:)(?s:.*?)"topic"\s*:'
_CLOCKS = ("tst", *TIME_NAMES, "t", "last_seen")


def read_messages(text: Text, options: ReadingOptions, account: Account) -> Table:
    """Each field of a payload is a series. One that never changes only describes its topic."""
    messages = [
        m for part in documents(text.data) for m in (part if type(part) is list else [part])
    ]
    envelope, state = [*messages[0]], options.state_column or "payload"
    times = [key for key in envelope if key == options.time_column] or matching(envelope, _CLOCKS)
    kept = times[:1] + [k for k in envelope if k == options.run_column or matching([k], RUN_NAMES)]
    rows: list[Record] = []
    seen = defaultdict(set)
    for message in messages:
        fields = dict(_fields(message.get("payload"), ""))
        stamps = [fields.pop(key) for key in matching([*fields], _CLOCKS)]
        around = {key: message.get(key) for key in kept}
        around |= {"time": stamps[0]} if stamps and not times else {}
        wanted = [state] if state != "payload" else ["value"] if "value" in fields else fields
        for field in filter(fields.__contains__, wanted):
            topic, value = message["topic"], fields[field]
            rows.append({"topic": topic, "field": field, **around, state: value})
            seen[topic, field].add(value)
    fixed = {key: "/".join(key) for key, values in seen.items() if key[1] and len(values) == 1}
    account.leave_out([*fixed.values()], "constant")
    rows = [row for row in rows if (row["topic"], row["field"]) not in fixed]
    table = arrow_table(tabulated(rows, len(text.data)), None)
    times = times[:1] or ["time"] * ("time" in table.columns)
    return as_series(table, state, times, options, account)


def _fields(payload: Any, path: str) -> Iterator[tuple[str, Any]]:
    """Each plain value by its path. An object may come as text, which is what the broker sees."""
    if isinstance(payload, str) and payload.startswith(("{", "[")):
        with suppress(ValueError):
            payload = json.loads(payload)
    if not isinstance(payload, dict | list):
        yield path, payload
        return
    for key, part in payload.items() if isinstance(payload, dict) else enumerate(payload):
        yield from _fields(part, f"{path}.{key}" if path else str(key))
