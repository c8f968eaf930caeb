"""Data to learn from: our own Parquet format, and the logs, tables and sampler output of others.

Another's file goes through these steps, and each adds to the `account` of how it was read:

    sources                         one file or several, and whether it is our own
    forms                           which reader it needs: those of `io.formats` know the roles
    loading, arrays, json_records   any other bytes to a `table` of named columns
    io.guessing                     what each column of such a table is for
    io.assembly                     the rows in order, as `labels` and readings, or as `draws`

Our own format is `metadata` and `layouts`, read by `own_format` and `streaming`.
"""

from dunes_cli.io.data.sources import files_read_beside, is_untouched_simulation
from dunes_cli.io.data.writing import write_trajectory

__all__ = ["files_read_beside", "is_untouched_simulation", "write_trajectory"]
