"""A recovery's edges and a sweep's rates, as tables."""

from typing import Any

from dunes_cli.core.results.recovery import MEASURES, Recovery
from dunes_cli.report.listing import Listing, number, share

_MOST_AT_A_TERMINAL = 40
_SMALLEST_P_VALUE = 1e-300


def edge_table(recovery: Recovery) -> Listing:
    """The edges, strongest first."""
    edges = sorted(recovery.edges.to_pylist(), key=_strength, reverse=True)
    later = recovery.edges.column_names[2 + len(MEASURES) :]
    estimate, arrow = ("Influence", "→ ") if recovery.directed else ("Partial r", "")
    headings = ("Source", "Target", estimate, "95% interval", "Statistic", "p-value")
    return Listing(
        (*headings, *(name.replace("_", "-") for name in later)),
        [_row(edge, arrow, later) for edge in edges],
        name_columns=2,
        most=_MOST_AT_A_TERMINAL,
        remedy="For the whole table, add -o edges.csv or pipe to less.",
        spare_columns=3 + len(later),
    )


def _strength(edge: dict[str, Any]) -> float:
    return max(0.0, float(abs(edge["partial_correlation"])))  # NaN sorts last


def _row(edge: dict[str, Any], arrow: str, later: list[str]) -> tuple[str, ...]:
    low, high = number(edge["ci_low"], "+.3f"), number(edge["ci_high"], "+.3f")
    statistic = edge["statistic"]
    return (
        str(edge["source"]),
        f"{arrow}{edge['target']}",
        number(edge["partial_correlation"], "+.3f"),
        "-" if low == high == "-" else f"[{low}, {high}]",
        number(statistic, ".1f" if 1 <= abs(statistic) < 1e5 else ".3g"),
        *(_cell(name, edge[name]) for name in ("p_value", *later)),
    )


def _cell(column: str, value: float) -> str:
    if column not in ("p_value", "q_value"):
        return number(value, ".3g")
    return f"<{_SMALLEST_P_VALUE}" if value < _SMALLEST_P_VALUE else number(value, ".1e")


def sweep_table(table: Any) -> Listing:
    """A row a length, from the Arrow table that a sweep returns."""
    headings = ("Updates", "Exact", "Rate", "95% interval", "Mean precision", "Mean recall")
    return Listing(headings, [_rates(length) for length in table.to_pylist()])


def _rates(length: dict[str, Any]) -> tuple[str, ...]:
    return (
        f"{length['steps']:,}",
        f"{length['exact']:,} of {length['trials']:,}",
        f"{length['exact_rate']:.2f}",
        f"[{length['ci_low']:.2f}, {length['ci_high']:.2f}]",
        share(length["mean_precision"]),
        share(length["mean_recall"]),
    )
