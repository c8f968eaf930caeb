"""A recovery's edges as a table."""

from typing import Any

from dunes_cli.core.results.recovery import Recovery
from dunes_cli.report.tables.listing import Listing, number

_HEADINGS = ("Source", "Target", "Partial r", "95% interval", "Statistic", "p-value")
_MOST_AT_A_TERMINAL = 40
_SMALLEST_P_VALUE = 1e-300


def edge_table(recovery: Recovery) -> Listing:
    """The edges, strongest first."""
    edges = sorted(recovery.edges.to_pylist(), key=_strength, reverse=True)
    return Listing(
        _HEADINGS,
        [_row(edge) for edge in edges],
        name_columns=2,
        most=_MOST_AT_A_TERMINAL,
        remedy="For the whole table, add -o edges.csv or pipe to less.",
        spare_columns=3,
    )


def _strength(edge: dict[str, Any]) -> float:
    return max(0.0, float(abs(edge["partial_correlation"])))  # NaN sorts last


def _row(edge: dict[str, Any]) -> tuple[str, ...]:
    low, high = number(edge["ci_low"], "+.3f"), number(edge["ci_high"], "+.3f")
    statistic, p_value = edge["statistic"], edge["p_value"]
    return (
        str(edge["source"]),
        str(edge["target"]),
        number(edge["partial_correlation"], "+.3f"),
        "-" if low == high == "-" else f"[{low}, {high}]",
        number(statistic, ".1f" if 1 <= abs(statistic) < 1e5 else ".3g"),
        f"<{_SMALLEST_P_VALUE}" if p_value < _SMALLEST_P_VALUE else number(p_value, ".1e"),
    )
