"""A comparison as a file. CSV and TSV hold its rows alone."""

import json
from dataclasses import asdict

import pyarrow as pa
import pyarrow.parquet as pq

from dunes_cli.core.results.comparison import Comparison
from dunes_cli.io.atomic import atomic_output
from dunes_cli.io.graphs.writing import PARQUET_KEY, delimited, json_value

_FACTS = ("p_value", "error_bound", "changes", "groups", "detectable_difference", "provenance")


def write_comparison(comparison: Comparison, path: str, format: str) -> None:
    facts = {name: json_value(getattr(comparison, name)) for name in _FACTS}
    facts["warnings"] = [asdict(caveat) for caveat in comparison.warnings]
    with atomic_output(path) as file:
        if format == "json":
            nodes = [{"id": node} for node in comparison.nodes]
            edges = json_value(comparison.edges.to_pylist())
            document = {"graph": facts, "nodes": nodes, "edges": edges}
            file.write(json.dumps(document, indent=2).encode() + b"\n")
        elif format == "parquet":
            metadata = {"format": "dunes-comparison", "nodes": comparison.nodes, "graph": facts}
            table = comparison.edges.replace_schema_metadata({PARQUET_KEY: json.dumps(metadata)})
            whole = (
                pa.BufferOutputStream()
            )  # Arrow asks its file for a position, which a pipe lacks
            pq.write_table(table, whole, write_page_checksum=True)
            file.write(whole.getvalue())
        else:
            file.write(delimited(comparison.edges, "\t" if format == "tsv" else ","))
