"""The data files of SPSS and Stata. Codes that they declare to be missing become empty cells."""

import io
import subprocess
import sys

import pyarrow as pa

from dunes_cli.io.data.account import Account
from dunes_cli.io.data.loading import arrow_table
from dunes_cli.io.data.table import Table
from dunes_cli.io.formats.parts import labelled
from dunes_cli.io.limits import check_unpacked
from dunes_cli.io.source import Source, damaged

_TRIAL = """import io, sys, pyreadstat
pyreadstat.{}(io.BytesIO(sys.stdin.buffer.read()), metadataonly=True, output_format="dict")"""


def read_cases(source: Source, account: Account) -> Table:
    import pyreadstat

    read = pyreadstat.read_sav if source.head.startswith(b"$FL") else pyreadstat.read_dta
    data = source.file.read_at(source.size, 0)
    # One damaged byte among the variables can crash the library, so another process goes first.
    trial = [sys.executable, "-P", "-c", _TRIAL.format(read.__name__)]
    if subprocess.run(trial, input=data, capture_output=True).returncode not in (0, 1):
        raise damaged("its list of variables cannot be read")
    _, about = read(io.BytesIO(data), metadataonly=True, output_format="dict")
    check_unpacked((about.number_rows or 0) * (about.number_columns or 0) * 8, source.size)
    cases, about = read(io.BytesIO(data), output_format="dict")
    columns = {
        name: labelled(
            name, pa.array(cells), about.variable_value_labels.get(name, {}), account.options
        )
        for name, cells in cases.items()
    }
    return arrow_table(pa.table(columns), None)
