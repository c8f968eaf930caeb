"""Telling a format by its signature, and calling its reader."""

import re
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

from dunes_cli.core.errors import InputError
from dunes_cli.core.extras import require_extra
from dunes_cli.io.data.account import Account
from dunes_cli.io.data.table import Table
from dunes_cli.io.formats import home_assistant, influx, mqtt, prometheus, stan
from dunes_cli.io.formats.matlab import read_variables
from dunes_cli.io.formats.netcdf import read_posterior
from dunes_cli.io.formats.r_data import read_r
from dunes_cli.io.formats.spss_stata import read_cases
from dunes_cli.io.formats.workbooks import read_workbook
from dunes_cli.io.source import damaged

OPENING_BYTES = 1 << 14


class Format(NamedTuple):
    """`signature` is a pattern for the opening. `BINARY` readers take a Source, the others Text."""

    name: str
    signature: bytes
    reader: Callable[[Any, Account], Table]
    needs_extra: bool = False
    has_sheets: bool = False

    def read(self, content: Any, account: Account) -> Table:
        if self.needs_extra:
            require_extra("formats", f"Reading {self.name} files")
        try:
            with warnings.catch_warnings(action="ignore"):
                return self.reader(content, account)
        except (InputError, MemoryError):
            raise
        except Exception as error:  # each library has its own kinds
            raise damaged(f"not as {self.name} writes it: {error}") from None


_WORKBOOK = rb"(?s)\xd0\xcf\x11\xe0|PK\x03\x04.{26}(\[Content_Types|mimetype|(xl|_rels|docProps)/)"
_R = rb"RD[XAB][23]\r?\n[XAB]|[XB]\n(\0\0\0[\2\3]|[\2\3]\0\0\0)|A\r?\n[23]\r?\n\d{6}\r?\n"
BINARY = (
    Format("Excel", _WORKBOOK, read_workbook, needs_extra=True, has_sheets=True),
    Format("SPSS", rb"\$FL[23]", read_cases, needs_extra=True),
    Format("Stata", rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01", read_cases, needs_extra=True),
    Format("R", _R, read_r, needs_extra=True, has_sheets=True),
    Format("MATLAB", rb"MATLAB \d\.\d MAT-", read_variables, has_sheets=True),
    Format("NetCDF", rb"\x89HDF\r\n", read_posterior, needs_extra=True),
)
TEXT = (
    Format("Stan", stan.SIGNATURE, stan.read_stan),
    Format("InfluxDB", influx.CSV_SIGNATURE, influx.read_annotated_csv),
    Format("InfluxDB", influx.LINE_SIGNATURE, influx.read_line_protocol),
    Format("InfluxDB", influx.JSON_SIGNATURE, influx.read_results),
    Format("MQTT", mqtt.SIGNATURE, mqtt.read_messages),
    Format("Home Assistant", home_assistant.JSON_SIGNATURE, home_assistant.read_history),
    Format("Home Assistant", home_assistant.CSV_SIGNATURE, home_assistant.read_download),
    Format("Prometheus", prometheus.SIGNATURE, prometheus.read_answers),
    Format("Prometheus", prometheus.TEXT_SIGNATURE, prometheus.read_samples),
)


def format_among(formats: tuple[Format, ...], opening: bytes) -> Format | None:
    return next((f for f in formats if re.match(f.signature, opening[:OPENING_BYTES])), None)
