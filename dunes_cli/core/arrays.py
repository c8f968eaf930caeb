"""Names for the array types used throughout, and the indexing of ragged arrays."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]


def offsets(sizes: Ints) -> Ints:
    """Where each piece starts when pieces of these sizes are laid end to end, and the total."""
    return np.concatenate([[0], np.cumsum(sizes)]).astype(np.int64)


def ranges(starts: Ints, sizes: Ints) -> Ints:
    """The numbers starts[k] … starts[k] + sizes[k] - 1, for each k in turn."""
    ends = offsets(sizes)
    return np.asarray(np.repeat(starts - ends[:-1], sizes) + np.arange(ends[-1]))
