"""What makes one row of a node's regression: the one place that tells a table from a log."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Scheme:
    unit: str  # what the length of the data counts
    # The correlation between the z values at the two ends of a pair. In a log each end has rows of
    # its own, and in a table both see the same noise.
    overlap: float
    # Whether nodes are updated in turn. Each then has a previous value, and may wander.
    takes_turns: bool

    def time_per_row(self, node_count: int) -> int:
        """The usual time between two rows of one node."""
        return node_count if self.takes_turns else 1


UPDATES = Scheme("updates", overlap=0.0, takes_turns=True)
SAMPLES = Scheme("samples", overlap=1.0, takes_turns=False)
