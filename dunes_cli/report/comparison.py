"""A comparison as a table, and in a few lines."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from dunes_cli.core.errors import name_some
from dunes_cli.core.results.comparison import Comparison
from dunes_cli.report.account import account_lines
from dunes_cli.report.console import counted, printable
from dunes_cli.report.listing import Listing, number

_MOST_AT_A_TERMINAL = 40


def difference_table(comparison: Comparison) -> Listing:
    """The clearest differences first. Groups go by their numbers, which the summary explains."""
    numbers, columns = comparison.groups, comparison.edges.column_names
    rows = sorted(comparison.edges.to_pylist(), key=lambda row: -max(0, abs(row["statistic"])))
    cells: dict[str, Callable[[Any], str]] = {
        "Source": lambda row: str(row["source"]),
        "Target": lambda row: f"{'→ ' if row.get('lag') else ''}{row['target']}",
        "Lag": lambda row: str(row["lag"]),
        "Groups": lambda row: ", ".join(
            str(numbers.index(row[k]) + 1) for k in ("first", "second")
        ),
        "Differs": lambda row: "yes" if row["differs"] else "no",
        "First": lambda row: number(row["partial_first"], "+.3f"),
        "Second": lambda row: number(row["partial_second"], "+.3f"),
        "Difference": lambda row: number(row["difference"], "+.3f"),
        "95% interval": lambda row: "[{}, {}]".format(
            *(number(row[end], "+.3f") for end in ("ci_low", "ci_high"))
        ),
        "p-value": lambda row: number(max(row["p_value"], 1e-300), ".1e"),
    }
    applies = {"Lag": "lag" in columns, "Groups": len(numbers) > 2, "Differs": "differs" in columns}
    headings = [heading for heading in cells if applies.get(heading, True)]
    return Listing(
        headings,
        [[cells[heading](row) for heading in headings] for row in rows],
        name_columns=2,
        most=_MOST_AT_A_TERMINAL,
        remedy="For the whole table, add -o differences.csv or pipe to less.",
        spare_columns=2,
    )


def reading_lines(provenances: Iterable[Mapping[str, Any]]) -> list[str]:
    return [*dict.fromkeys(line for each in provenances for line in account_lines(each))]


def verdict(comparison: Comparison) -> str:
    count = int(comparison._networks.differs.any(axis=0).sum())
    found = f"{counted(count, 'link') if count else 'no link'} that differ{'s' * (count < 2)}"
    if comparison.changes:
        changes = counted(len(comparison.changes), "change")
        return f"Found {changes}, at {name_some(comparison.changes, 12)}, and {found}"
    return f"Found {'no change' if comparison._profile else found}"


def comparison_summary(comparison: Comparison) -> list[str]:
    facts, bound = comparison.provenance, comparison.error_bound
    unit = "sample" if "samples" in facts else "update"
    sizes = zip(comparison.groups, facts[f"{unit}s"], facts["runs"], strict=True)
    promise = "No bound on false differences holds; see below."
    if bound is not None:
        is_share = facts["parameters"]["fdr"] is not None
        kind = (
            "Expected share of false differences" if is_share else "Chance of any false difference"
        )
        promise = f"{kind}: at most {100 * bound:g}%."
    p_value = f"p = {comparison.p_value:.2g}" if comparison.p_value > 1e-300 else "p < 1e-300"
    return [
        f"{verdict(comparison)} among {counted(len(comparison.nodes), 'node')} ({p_value}).",
        *(
            f"  {k}. {name}: {counted(size, unit)}{f' in {runs:,} runs' * (runs > 1)}"
            for k, (name, size, runs) in enumerate(sizes, 1)
        ),
        f"Detectable difference: {comparison.detectable_difference:.2g}. {promise}",
    ]


def comparison_text(comparison: Comparison) -> str:
    reading = reading_lines(comparison.provenance["trajectories"])
    warnings = (f"Warning: {each.message}" for each in comparison.warnings)
    return "\n".join(map(printable, [*reading, *comparison_summary(comparison), *warnings]))
