"""MQTT messages: JSON records with a topic and a payload, as `mosquitto_sub -F %j` prints them."""

import json
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from dunes_cli.io.data.account import Account
from dunes_cli.io.data.json_records import Record, documents
from dunes_cli.io.data.table import Table
from dunes_cli.io.formats.series import from_records
from dunes_cli.io.tables.column_names import RUN_NAMES, TIME_NAMES, matching
from dunes_cli.io.tables.text import Text

SIGNATURE = rb'[\s\[]*\{(?=[^{]*"payload"\s*:)(?s:.*?)"topic"\s*:'
_STAMPS = ("tst", "timestamp", "time", "ts", "datetime", "last_seen")
_SENDERS = ("id", "name", "device", "device_id", "sensor", "sensor_id", "node", "node_id")


def read_messages(text: Text, account: Account) -> Table:
    """Each field of a payload is a series. One that never changes only describes its topic."""
    options = account.options
    messages: list[Record] = []
    for part in documents(text.data):
        messages += part if isinstance(part, list) else [part]
    payloads = [dict(_fields(message.get("payload"), "")) for message in messages]
    outer, inner = [*messages[0]], [*{key: None for fields in payloads for key in fields}]
    stamps = [key for key in outer + inner if key == options.time_column]
    stamps += matching(outer, (*_STAMPS, *TIME_NAMES, "t")) + matching(inner, _STAMPS)
    senders = [key for key in matching(inner, _SENDERS) if _repeats(key, payloads)]
    runs = [key for key in outer if key == options.run_column or matching([key], RUN_NAMES)]
    state, rows, seen = options.state_column or "payload", [], defaultdict(set)
    for message, fields in zip(messages, payloads, strict=True):
        labels = {key: str(fields.get(key, "")) for key in senders}
        around = {key: message.get(key, fields.get(key)) for key in runs + stamps[:1]}
        wanted = [state] if state != "payload" else ["value"] if "value" in fields else fields
        for field in wanted:
            if field in fields and field not in stamps and field not in senders:
                names = {"topic": message["topic"], **labels, "field": field}
                rows.append({**names, **around, state: fields[field]})
                seen[names["topic"], field].add(fields[field])
    fixed = {key: "/".join(key) for key, values in seen.items() if key[1] and len(values) == 1}
    account.leave_out([*fixed.values()], "constant")
    rows = [row for row in rows if (row["topic"], row["field"]) not in fixed]
    return from_records(rows, text, state, stamps[:1], account)


def _repeats(key: str, payloads: list[Record]) -> bool:
    """Whether it could name a sender that shares its topic, and does not number the messages."""
    cells = [fields[key] for fields in payloads if key in fields]
    return 2 * len(set(cells)) < len(cells)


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
