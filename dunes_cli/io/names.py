"""Node names as files spell them."""

import re
import unicodedata
from collections.abc import Sequence

from dunes_cli.core.nodes import Nodes, as_nodes
from dunes_cli.io.limits import MAX_NODES, check_count

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")


def typed_nodes(names: Sequence[object]) -> Nodes:
    """Integers if every name is one, plainly written. Otherwise text, so 007 stays 007."""
    check_count(len(names), MAX_NODES, "nodes")
    texts = [str(name) for name in names]
    integers = all(_INTEGER.fullmatch(text) for text in texts)
    return as_nodes(map(int, texts) if integers else texts, len(texts))


def as_seen(name: object) -> str:
    """One spelling for names that look the same: macOS splits accents off, and spaces differ."""
    return unicodedata.normalize("NFC", str(name)).replace("\xa0", " ")


def natural_key(name: object) -> list[tuple[str, int, str]]:
    """A sort key that puts x2 before x10."""
    parts = re.findall(r"([^0-9]*)([0-9]*)", str(name))
    return [(letters, len(digits.lstrip("0")), digits) for letters, digits in parts]
