"""A sweep's rates as a table."""

from typing import Any

from dunes_cli.report.tables.listing import Listing, share

_HEADINGS = ("Updates", "Exact", "Rate", "95% interval", "Mean precision", "Mean recall")


def sweep_table(table: Any) -> Listing:
    """A row a length, from the Arrow table that a sweep returns."""
    return Listing(_HEADINGS, [_row(length) for length in table.to_pylist()])


def _row(length: dict[str, Any]) -> tuple[str, ...]:
    return (
        f"{length['steps']:,}",
        f"{length['exact']:,} of {length['trials']:,}",
        f"{length['exact_rate']:.2f}",
        f"[{length['ci_low']:.2f}, {length['ci_high']:.2f}]",
        share(length["mean_precision"]),
        share(length["mean_recall"]),
    )
