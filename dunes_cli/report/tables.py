"""A recovery's edges and a sweep's rates, as tables."""

from typing import Any

from dunes_cli.core.results.recovery import MEASURES, Recovery
from dunes_cli.report.listing import Listing, number, share

_MOST_AT_A_TERMINAL = 40
_SMALLEST_P_VALUE = 1e-300
# A narrow terminal drops the last columns, so these come first.
_KEPT_IN_VIEW = ("lag", "required", "stability")
_HEADINGS = {
    "partial_correlation": "Partial r",
    "partial_first": "First",
    "partial_second": "Second",
    "interval": "95% interval",
    "p_value": "p-value",
    "q_value": "q-value",
    "log_odds_ratio": "Log OR",
}
_FORMS = {"log_odds_ratio": "+.2f", "lag": "d", "stability": ".2f"}


def edge_table(recovery: Recovery) -> Listing:
    """The edges, strongest first."""
    edges = sorted(recovery.edges.to_pylist(), key=_strength, reverse=True)
    later = recovery.edges.column_names[2 + len(MEASURES) :]
    early = [name for name in later if name in _KEPT_IN_VIEW]
    columns = [*early, "partial_correlation", "interval", "statistic", "p_value"]
    columns += [name for name in later if name not in early]
    return link_table(edges, columns, len(columns) - len(early) - 1, "edges", recovery.directed)


def link_table(
    edges: list[dict[str, Any]], columns: list[str], spare: int, name: str, directed: bool = False
) -> Listing:
    """The two ends, and then `columns`, of which a narrow terminal may drop the last `spare`."""
    headings = _HEADINGS | ({"partial_correlation": "Influence"} if directed else {})
    rows = [
        (
            str(edge["source"]),
            f"{'→ ' if edge.get('lag', directed) else ''}{edge['target']}",
            *(_cell(column, edge) for column in columns),
        )
        for edge in edges
    ]
    return Listing(
        ("Source", "Target", *(headings.get(each, each.capitalize()) for each in columns)),
        rows,
        name_columns=2,
        most=_MOST_AT_A_TERMINAL,
        remedy=f"For the whole table, add -o {name}.csv or pipe to less.",
        spare_columns=spare,
    )


def _strength(edge: dict[str, Any]) -> float:
    return max(0.0, float(abs(edge["partial_correlation"])))  # NaN sorts last


def _cell(column: str, edge: dict[str, Any]) -> str:
    if column == "interval":
        low, high = number(edge["ci_low"], "+.3f"), number(edge["ci_high"], "+.3f")
        return "-" if low == high == "-" else f"[{low}, {high}]"
    value = edge[column]
    if column == "statistic":
        return number(value, ".1f" if 1 <= abs(value) < 1e5 else ".3g")
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return "yes" if value else "no"
    if column in ("p_value", "q_value"):
        return f"<{_SMALLEST_P_VALUE}" if value < _SMALLEST_P_VALUE else number(value, ".1e")
    return number(value, _FORMS.get(column, "+.3f"))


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
