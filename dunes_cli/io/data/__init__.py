"""Trajectories: our own Parquet format, and the logs, tables and sampler output of others."""

from dunes_cli.io.data.reading import (
    files_read_beside,
    is_untouched_simulation,
    read_trajectory,
)
from dunes_cli.io.data.writing import write_trajectory

__all__ = ["files_read_beside", "is_untouched_simulation", "read_trajectory", "write_trajectory"]
