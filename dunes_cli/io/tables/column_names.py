"""What people call the columns of a log, and matching a header against those names."""

import re
from collections.abc import Sequence

LABEL_NAMES = (
    *("label", "node", "node_id", "node_name", "entity_id", "entity", "symbol", "ticker", "name"),
    *("sensor", "sensor_id", "variable", "parameter", "signal", "channel", "site", "updated"),
)
STATE_NAMES = ("state", "value", "price", "new_value", "reading", "measurement", "val")
# In order of trust, for a table that has several.
TIME_NAMES = (
    *("step", "timestamp", "time_stamp", "datetime", "date_time", "time", "last_changed"),
    *("last_updated", "ts", "date", "iteration", "iter", "sweep", "draw"),
)
_ADDED_INDEX = re.compile(r"|Unnamed: [\d.]+|__index_level_\d+__|level_0|\.\.\.\d+|rownames?")


def plain_name(name: str) -> str:
    """A column's name without case, punctuation or a unit: "Time (s)" is "time"."""
    bare = re.sub(r"\s*\([^)]*\)$|\s+\[[^]]*\]$", "", name.strip())
    words = re.sub(r"(?<=[a-z])(?=[A-Z][a-zA-Z])", "_", bare)
    return re.sub(r"[\W_]+", "_", words).strip("_").lower()


def matching(names: Sequence[str], usual: Sequence[str]) -> list[str]:
    """The `names` that spell one of the `usual` ones or its plural, in the order of `usual`."""
    plain = {name: plain_name(name) for name in names}
    return [name for word in usual for name in names if plain[name] in (word, f"{word}s")]


def is_added_index(name: str) -> bool:
    """Whether pandas or R gives this name to the row labels that it saves."""
    return _ADDED_INDEX.fullmatch(name) is not None
