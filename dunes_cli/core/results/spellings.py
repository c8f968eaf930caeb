"""One node under two spellings, as when a name has passed through another tool."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable
from difflib import get_close_matches

from dunes_cli.core.errors import Caveat, InputError, name_some
from dunes_cli.core.nodes import Node, Nodes

_WHOLE = re.compile(r"\d{1,15}(\.0*)?|\d(\.\d*)?e\+(0?\d|1[0-4])", re.IGNORECASE)
_NUMBERED_SHARE = 0.8


def whole_float(name: str) -> str | None:
    """3 for the 3.0 or 3e+00 of a table of floats. Plain digits are no float, so 007 stays."""
    if not name.isdigit() and _WHOLE.fullmatch(name) and float(name).is_integer():
        return str(int(float(name)))
    return None


def matched(names: Iterable[str], nodes: Nodes) -> dict[str, str]:
    """Each name that is a node's, or that looks like just one node's, with that node's text."""
    texts, names = set(map(str, nodes)), set(names)
    matches = {name: name for name in names & texts}
    if strangers := names - texts:
        alike = _grouped(texts, _look)
        for name in strangers:
            if len(candidates := alike[_look(name)]) == 1:
                matches[name] = candidates[0]
    return matches


def named(names: Iterable[str], nodes: Nodes, whose: str) -> dict[str, Node]:
    """The node that each name stands for. An unknown name is an error that suggests the nearest."""
    names, by_text = list(names), {str(node): node for node in nodes}
    known = matched(names, nodes)
    for name in (name for name in names if name not in known):
        folded = {text.casefold(): text for text in by_text}
        nearest = get_close_matches(name.casefold(), folded, n=1, cutoff=0.5)
        hint = (
            f"Did you mean {folded[nearest[0]]!r}?" if nearest else f"They are {name_some(nodes)}."
        )
        raise InputError(f"{whose} names {name!r}, which is not one of the nodes. {hint}")
    return {name: by_text[text] for name, text in known.items()}


def doubtful_names(nodes: Nodes) -> tuple[Caveat, ...]:
    """A warning where a slip seems to have made a node, in a graph with nothing to check it by."""
    names = [node for node in nodes if isinstance(node, str)]
    groups = _grouped(
        names, lambda name: _look(unicodedata.normalize("NFKC", name)).casefold()
    ).values()
    words = [ascii(name) for name in names if not name.isdigit()]
    if twins := [" and ".join(map(ascii, group)) for group in groups if len(group) > 1]:
        doubt = f"Names that look alike were taken for different nodes: {name_some(twins, 3)}."
    elif 0 < len(words) <= (1 - _NUMBERED_SHARE) * len(names):
        doubt = f"The nodes are numbers, except for {name_some(words)}."
    else:
        return ()
    return (Caveat("doubtful_names", f"{doubt} If that is a slip, mend the list of edges."),)


def _look(name: str) -> str:
    """What is left without the kind of space, the coding of accents, and a float's notation."""
    text = " ".join(unicodedata.normalize("NFC", name).split())
    return whole_float(text) or text


def _grouped(names: Iterable[str], key: Callable[[str], str]) -> defaultdict[str, list[str]]:
    groups = defaultdict(list)
    for name in names:
        groups[key(name)].append(name)
    return groups
