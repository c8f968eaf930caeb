"""A comparison as a table, and in a few lines."""

from collections.abc import Iterable, Mapping
from typing import Any

from dunes_cli.core.errors import name_some
from dunes_cli.core.results.comparison import Comparison
from dunes_cli.report.account import account_lines
from dunes_cli.report.console import counted, printable
from dunes_cli.report.listing import Listing
from dunes_cli.report.summaries import promise
from dunes_cli.report.tables import link_table


def difference_table(comparison: Comparison) -> Listing:
    """The clearest differences first. Groups go by their numbers, which the summary explains."""
    rows = sorted(comparison.edges.to_pylist(), key=lambda row: -max(0, abs(row["statistic"])))
    groups, columns = comparison.groups, comparison.edges.column_names
    for row in rows:
        row["groups"] = f"{groups.index(row['first']) + 1}, {groups.index(row['second']) + 1}"
    applies = {"lag": "lag" in columns, "groups": len(groups) > 2, "differs": "differs" in columns}
    measures = ["partial_first", "partial_second", "difference", "interval", "p_value"]
    return link_table(rows, [*filter(applies.get, applies), *measures], 2, "differences")


def reading_lines(provenances: Iterable[Mapping[str, Any]]) -> list[str]:
    return [*dict.fromkeys(line for each in provenances for line in account_lines(each))]


def verdict(comparison: Comparison) -> str:
    count = int(comparison._networks.differs.any(axis=0).sum())
    found = f"{counted(count, 'link') if count else 'no link'} that differ{'s' * (count < 2)}"
    if comparison.changes:
        changes = counted(len(comparison.changes), "change")
        return f"Found {changes}, at about {name_some(comparison.changes, 12)}, and {found}"
    return f"Found {'no change' if comparison._profile else found}"


def comparison_summary(comparison: Comparison) -> list[str]:
    facts, bound = comparison.provenance, comparison.error_bound
    unit = "sample" if "samples" in facts else "update"
    sizes = zip(comparison.groups, facts[f"{unit}s"], facts["runs"], strict=True)
    bounded = promise(bound, facts["parameters"]["fdr"], "difference")
    p_value = f"p = {comparison.p_value:.2g}" if comparison.p_value > 1e-300 else "p < 1e-300"
    return [
        f"{verdict(comparison)} among {counted(len(comparison.nodes), 'node')} ({p_value}).",
        *(
            f"  {k}. {name}: {counted(size, unit)}{f' in {runs:,} runs' * (runs > 1)}"
            for k, (name, size, runs) in enumerate(sizes, 1)
        ),
        f"Detectable difference: {comparison.detectable_difference:.2g}. {bounded}",
    ]


def comparison_text(comparison: Comparison) -> str:
    reading = reading_lines(comparison.provenance["trajectories"])
    warnings = (f"Warning: {each.message}" for each in comparison.warnings)
    return "\n".join(map(printable, [*reading, *comparison_summary(comparison), *warnings]))
