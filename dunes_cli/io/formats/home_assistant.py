"""Home Assistant's history, from its REST or WebSocket API, or as the CSV that it downloads."""

import re
from dataclasses import replace

from dunes_cli.io.data.account import Account
from dunes_cli.io.data.json_records import Record, documents
from dunes_cli.io.data.loading import sheet_table
from dunes_cli.io.data.table import Roles, Table
from dunes_cli.io.formats.series import from_records
from dunes_cli.io.tables.arrow import replaced
from dunes_cli.io.tables.delimited import read_delimited
from dunes_cli.io.tables.text import Text

_ENTITY = r"[a-z_]+\.\w+"
JSON_SIGNATURE = (
    rb'(?s)(?=.*"last_changed")(?=.*"state")(?=.*"entity_id")(\s*\[[\s\],]*\[|\s*[\[{].*"attributes")'
    rb'|\s*\{.*?"%s"\s*:\s*\[\s*\{\s*"s"\s*:' % _ENTITY.encode()
)
# Thermostats and their like add attributes, which the rows of other entities leave out.
CSV_SIGNATURE = rb"entity_id,state,last_changed,(current_temperature|action|current_humidity)\b"
_NO_READINGS = ("unavailable", "unknown")


def read_history(text: Text, account: Account) -> Table:
    """A record in which only the attributes changed repeats `last_changed`, and is no reading."""
    states: dict[tuple[str, object], object] = {}

    def collect(part: object, entity: str) -> None:
        if isinstance(part, list):
            for item in part:  # a minimal response names the entity in its first record alone
                entity = item.get("entity_id", entity) if isinstance(item, dict) else entity
                collect(item, entity)
        elif isinstance(part, dict) and "last_changed" in part:
            states[entity, part["last_changed"]] = part["state"]
        elif isinstance(part, dict) and "lu" in part:
            states[entity, part.get("lc", part["lu"])] = part["s"]
        elif isinstance(part, dict):
            for key, inner in part.items():
                collect([inner], key if re.fullmatch(_ENTITY, key) else entity)

    collect([*documents(text.data)], "")
    rows: list[Record] = [
        {"entity_id": entity, "state": None if state in _NO_READINGS else state, "last_changed": at}
        for (entity, at), state in states.items()
    ]
    return from_records(rows, text, "state", ["last_changed"], account)


def read_download(text: Text, account: Account) -> Table:
    """Every row is padded to the width of the header."""
    attributes = text.data[: text.data.find(b"\n")].decode().split(",")[3:]
    cell, padding = r'(?:"(?:[^"]|"")*"|[^,\n]*)', "," * len(attributes)
    padded = replaced(text.data, r"(?m)^(.+)$", rf"\1{padding}")
    even = replaced(padded, rf"(?m)^({cell}(?:,{cell}){{{len(attributes) + 2}}}),*$", r"\1")
    account.leave_out(attributes, "attributes")
    roles = Roles(["entity_id"], "state", ["last_changed"], [], [])
    return replace(sheet_table(read_delimited(Text(even, ()))), roles=roles)
