"""Data to learn from: our own Parquet format, and the logs, tables and sampler output of others.

Another's file goes through these steps, and each adds to the `account` of how it was read:

    sources                         one file or several, and whether it is our own
    loading, arrays, json_records   bytes to a `table` of named columns
    roles, time_columns, groupings  what each column is for, by its name, `probes` and `splits`
    ordering                        the rows, run by run and in order of time
    forms                           on to `event_logs`, `large_logs`, `wide_tables` or `coda`
    cells, labels, changes          the numbers, and the node that each belongs to
    error_codes, readings           what is missing, and where each run starts
    draws, sweeps                   whole states, which stay samples or are unrolled into updates

Our own format is `metadata` and `layouts`, read by `own_format` and `streaming`.
"""

from dunes_cli.io.data.sources import files_read_beside, is_untouched_simulation
from dunes_cli.io.data.writing import write_trajectory

__all__ = ["files_read_beside", "is_untouched_simulation", "write_trajectory"]
