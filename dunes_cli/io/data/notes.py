"""What a reader was asked, and what it has to tell."""

from dataclasses import dataclass, field

from dunes_cli.core.errors import Caveat


@dataclass(frozen=True)
class Options:
    label_column: str | None = None
    state_column: str | None = None
    time_column: str | None = None
    sweeps: bool = False
    order: str = "auto"


@dataclass
class Notes:
    """Plain `facts` for the provenance, and `caveats` for what a user must know."""

    facts: dict[str, str | int | None] = field(default_factory=dict)
    caveats: list[Caveat] = field(default_factory=list)

    def warn(self, code: str, message: str) -> None:
        self.caveats.append(Caveat(code, message))

    def count(self, code: str, number: int, what: str, advice: str) -> None:
        """Record a count, and warn unless it is zero."""
        self.facts[code] = int(number)
        if number:
            self.warn(code, f"{what}: {number:,}. {advice}")
