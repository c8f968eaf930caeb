"""Data to learn from: our own Parquet format, and the logs, tables and sampler output of others.

Another's file goes through these steps, and each adds to the `account` of how it was read:

    loading                     bytes to a `table` of named columns
    roles, groupings            what each column is for, by its name and by what it does
    ordering                    the rows, run by run and in order of time
    events, wide_tables, coda   the readings, by the table's form; `cells` makes them numbers
    error_codes, readings       what is missing, and where each run starts
    pooling                     several files as the runs of one network
"""

from dunes_cli.io.data.reading import files_read_beside, is_untouched_simulation
from dunes_cli.io.data.writing import write_trajectory

__all__ = ["files_read_beside", "is_untouched_simulation", "write_trajectory"]
