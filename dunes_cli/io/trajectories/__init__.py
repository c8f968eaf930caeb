"""Trajectories: our own Parquet format, and the logs, tables and sampler output of others."""

from dunes_cli.io.trajectories.reading import read_trajectory, written_by_dunes
from dunes_cli.io.trajectories.writing import write_trajectory

__all__ = ["read_trajectory", "write_trajectory", "written_by_dunes"]
