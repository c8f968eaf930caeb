"""How long work reports on itself."""

from collections.abc import Callable
from typing import TypeAlias

# Called with a stage's name, the units done and the units in all, from any thread.
Progress: TypeAlias = Callable[[str, int, int], None]


def unreported(stage: str, done: int, total: int) -> None:
    """The `Progress` of a caller that is not watching."""
