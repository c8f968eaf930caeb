"""A result as Python shows it: as text at a prompt, and as HTML in a notebook."""

from collections.abc import Iterable
from html import escape

from dunes_cli.core.results.recovery import Recovery
from dunes_cli.report.account import account_lines
from dunes_cli.report.console import printable
from dunes_cli.report.summaries import recovery_summary
from dunes_cli.report.tables import edge_table

_MOST_ROWS = 20


def recovery_text(recovery: Recovery) -> str:
    return "\n".join(map(printable, _lines(recovery)))


def recovery_html(recovery: Recovery) -> str:
    """The summary and the warnings, above the strongest edges."""
    listing = edge_table(recovery)
    rows = [_tags("th", listing.headings), *(_tags("td", row) for row in listing.rows[:_MOST_ROWS])]
    table = f"<table><tr>{'</tr><tr>'.join(rows)}</tr></table>" if listing.rows else ""
    rest = len(listing.rows) - _MOST_ROWS
    footer = _tags("p", [f"… and {rest:,} more in .edges."] * (rest > 0))
    # The classes keep MathJax from taking dollar signs in names for formulas.
    opening = '<div class="tex2jax_ignore mathjax_ignore">'
    return f"{opening}{_tags('p', _lines(recovery))}{table}{footer}</div>"


def _lines(recovery: Recovery) -> list[str]:
    reading = account_lines(recovery.provenance["trajectory"])
    warnings = (f"Warning: {each.message}" for each in recovery.warnings)
    return [*reading, *recovery_summary(recovery), *warnings]


def _tags(tag: str, texts: Iterable[str]) -> str:
    return "".join(f"<{tag}>{escape(printable(text))}</{tag}>" for text in texts)
