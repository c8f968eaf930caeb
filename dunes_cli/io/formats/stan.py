"""Stan CSV: comments with the settings, a header, any warm-up, and the draws."""

import math
import re

import numpy as np

from dunes_cli.core.errors import InputError
from dunes_cli.io.data.account import Account
from dunes_cli.io.data.loading import sheet_table
from dunes_cli.io.data.table import Table
from dunes_cli.io.formats.parts import joined_chains
from dunes_cli.io.tables.delimited import read_delimited
from dunes_cli.io.tables.text import Text

SIGNATURE = rb"(#.*\n)*+(?<=\n)lp__,|(#.*\n)*?# ?stan_version_major"
_CHAIN = re.compile(rb"(?:#.*\n)*+.*\n(?:(?!# ?stan_version_major|lp__,).*\n)*+")
_SETTING = re.compile(r"(?m)^# *(\w+) *= *(\w+)")


def read_stan(text: Text, account: Account) -> Table:
    """Files that were joined are a chain each. `burn_in` counts the warm-up among its rows."""
    chains, lines = [], 0
    for part in _CHAIN.findall(text.data + b"\n"):
        table = sheet_table(read_delimited(Text(part, (), lines)))
        if skipped := _rows_before_draws(part, table, lines):
            account.leave_out([f"{skipped:,} rows" if skipped > 1 else "1 row"], "before the draws")
        chains.append(
            table.take(np.arange(max(0, skipped - account.options.burn_in), table.height))
        )
        lines += part.count(b"\n")
    return joined_chains(chains)


def _rows_before_draws(chain: bytes, table: Table, lines_before: int) -> int:
    settings = dict(_SETTING.findall(chain[: chain.find(b"lp__,")].decode()))
    if (method := settings.get("method")) in ("optimize", "optim", "diagnose"):
        raise InputError(f"Stan's method {method} gives no draws. Run it with method=sample.")
    if method == "variational":
        return 1  # the mean of the approximation
    if (end := chain.find(b"\n# Adaptation terminated")) >= 0 and table.lines is not None:
        return int(np.sum(table.lines <= lines_before + chain.count(b"\n", 0, end + 1)))
    if settings.get("save_warmup") in ("1", "true") and settings.get("algorithm") != "fixed_param":
        warm_up = settings.get("num_warmup", settings.get("warmup", "0"))
        return math.ceil(int(warm_up) / int(settings.get("thin", "1")))
    return 0
