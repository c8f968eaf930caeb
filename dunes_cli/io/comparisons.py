"""A comparison as a file. CSV and TSV hold its rows alone."""

from dataclasses import asdict

from dunes_cli.core.results.comparison import Comparison
from dunes_cli.io.table_files import write_rows

_FACTS = ("p_value", "error_bound", "changes", "groups", "detectable_difference", "provenance")


def write_comparison(comparison: Comparison, path: str, format: str) -> None:
    facts = {name: getattr(comparison, name) for name in _FACTS}
    facts["warnings"] = [asdict(caveat) for caveat in comparison.warnings]
    nodes = [{"id": node} for node in comparison.nodes]
    document = {"graph": facts, "nodes": nodes, "edges": comparison.edges.to_pylist()}
    metadata = {"format": "dunes-comparison", "nodes": comparison.nodes, "graph": facts}
    write_rows(comparison.edges, path, f".{format}", document, metadata)
