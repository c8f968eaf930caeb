"""Results as tables, for people to read."""

from dunes_cli.report.tables.edges import edge_table
from dunes_cli.report.tables.evaluation import evaluation_table
from dunes_cli.report.tables.listing import show_table, table_bytes
from dunes_cli.report.tables.sweep import sweep_table

__all__ = ["edge_table", "evaluation_table", "show_table", "sweep_table", "table_bytes"]
