"""Keeping a name from running as a formula when a spreadsheet opens our CSV."""

import re

# A name that already looks guarded gets one more apostrophe, so that `unguard` is an exact inverse.
_RISKY = re.compile(r"'*[=+\-@\t\r]")


def guard(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would evaluate."""
    return f"'{text}" if _RISKY.match(text) else text


def unguard(text: str) -> str:
    """Undo `guard`."""
    return text[1:] if text.startswith("'") and _RISKY.match(text) else text
