"""The AU statistic: Φ_{i,A}(j) = (RSS₀ - RSS₁) / RSS₁, on the first n₀ A-iiji blocks.

Any three consecutive updates of i make a frame. It is an A-iiji block if no node of A moves in its
first gap, exactly one moves once in its second, and the Ā-ticks before it number a multiple of 4.
Each node has a bit a frame for each of those facts, so a tested set costs a few operations for
64 frames, and never another scan of the trajectory.
"""

import math
from collections.abc import Iterator

import numpy as np

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.clocks import clock
from dunes_cli.core.compiled import kernel
from dunes_cli.core.errors import TooLittleDataError
from dunes_cli.core.paper.algorithm import subsets
from dunes_cli.core.trajectory import Chunk

# A node's bit vectors. The last two hold its number of updates before the frame, modulo 4.
_IN_FIRST_GAP, _IN_SECOND_GAP, _AGAIN_IN_SECOND_GAP, _COUNT_LOW, _COUNT_HIGH = range(5)
# A probe's running regression of y on x.
_SLOPE, _SPREAD, _RSS = range(3)
_BATCH_WORDS = 1 << 24


class TooFewBlocksError(TooLittleDataError):
    """UNDEF: the probe `probe` of the set `tested` has only `found` blocks at the node `node`."""

    def __init__(self, node: int, tested: Ints, probe: int, found: int) -> None:
        super().__init__(node, tested, probe, found)
        self.node, self.tested, self.probe, self.found = node, tested, probe, found


class Alternating:
    """The `LocalStatistic` of AU-DuNeS."""

    def __init__(self, initial: Floats, log: Chunk, node: int, blocks: int) -> None:
        self._initial, self._log, self._node, self._blocks = initial.copy(), log, node, blocks
        self._updates = clock(log.labels, [node]) - 1  # positions in the log
        frames = max(len(self._updates) - 2, 0)
        self._bits = np.zeros((len(initial), -(-frames // 64), 5), np.uint64)
        _index_frames(log.labels, self._updates, np.zeros(len(initial), np.uint64), self._bits)

    def scores(self, tested: Ints) -> Floats:
        counts, fits = self._regressions(tested)
        if counts.min(initial=self._blocks) < self._blocks:
            row, place = np.argwhere(counts == counts.min())[0]
            raise TooFewBlocksError(self._node, tested[row], tested[row, place], int(counts.min()))
        explained = fits[..., _SLOPE] ** 2 * fits[..., _SPREAD]
        with np.errstate(divide="ignore"):
            return np.asarray(explained / np.where(explained > 0, fits[..., _RSS], 1.0))

    def unsettled(self, candidate: Ints, rivals: Ints, threshold: float) -> Iterator[Ints]:
        """Each tested set has blocks of its own, so no duel bounds another."""
        return subsets(rivals, len(candidate), 1 + _BATCH_WORDS // (len(self._updates) + 1024))

    def block_counts(self, tested: Ints) -> Ints:
        """N_(i,A,j) for each probe of each row A, counted no further than n₀."""
        return self._regressions(tested)[0]

    def _regressions(self, tested: Ints) -> tuple[Ints, Floats]:
        counts, fits = np.zeros(tested.shape, np.int64), np.zeros((*tested.shape, 3))
        data = (self._initial, *self._log, self._updates, self._bits)
        _regress(*data, self._node, np.ascontiguousarray(tested), self._blocks, counts, fits)
        return counts, fits


@kernel
def _index_frames(labels: Ints, updates: Ints, counts: Ints, bits: Ints) -> None:
    one = np.uint64(1)
    t = 0
    for frame in range(len(updates) - 2):
        word, place = frame >> 6, np.uint64(frame & 63)
        bit = one << place
        while t < updates[frame]:
            counts[labels[t]] += one
            t += 1
        for node in range(len(counts)):
            bits[node, word, _COUNT_LOW] |= (counts[node] & one) << place
            bits[node, word, _COUNT_HIGH] |= (counts[node] >> one & one) << place
        for s in range(updates[frame] + 1, updates[frame + 1]):
            bits[labels[s], word, _IN_FIRST_GAP] |= bit
        for s in range(updates[frame + 1] + 1, updates[frame + 2]):
            bits[labels[s], word, _AGAIN_IN_SECOND_GAP] |= (
                bits[labels[s], word, _IN_SECOND_GAP] & bit
            )
            bits[labels[s], word, _IN_SECOND_GAP] |= bit


@kernel
def _regress(
    initial: Floats,
    labels: Ints,
    values: Floats,
    updates: Ints,
    bits: Ints,
    node: int,
    tested: Ints,
    wanted: int,
    counts: Ints,
    fits: Floats,
) -> None:
    """Regress y on x over the first `wanted` blocks of each probe of each tested set."""
    for row in range(len(tested)):
        missing = wanted * tested.shape[1]
        for word in range(bits.shape[1]):
            blocks = _blocks_in_word(bits, word, node, tested, row)
            for place in range(tested.shape[1] if blocks else 0):
                probe = tested[row, place]
                own = blocks & bits[probe, word, _IN_SECOND_GAP]
                while own and counts[row, place] < wanted:
                    rest = own & (own - np.uint64(1))
                    frame = 64 * word + math.frexp(float(own ^ rest))[1] - 1
                    x = _latest_step(initial, labels, values, probe, updates[frame + 2])
                    y = values[updates[frame + 2]] - values[updates[frame]]
                    _add_point(fits, row, place, x, y)
                    counts[row, place] += 1
                    own, missing = rest, missing - 1
            if missing == 0:
                break


@kernel
def _blocks_in_word(bits: Ints, word: int, node: int, tested: Ints, row: int) -> np.uint64:
    """Which of 64 frames are blocks for some probe. `low` and `high` add up the Ā-ticks."""
    low, high = bits[node, word, _COUNT_LOW], bits[node, word, _COUNT_HIGH]
    moved = spoilt = np.uint64(0)
    for place in range(tested.shape[1]):
        member = tested[row, place]
        spoilt |= bits[member, word, _IN_FIRST_GAP] | bits[member, word, _AGAIN_IN_SECOND_GAP]
        spoilt |= moved & bits[member, word, _IN_SECOND_GAP]
        moved |= bits[member, word, _IN_SECOND_GAP]
        high ^= bits[member, word, _COUNT_HIGH] ^ (low & bits[member, word, _COUNT_LOW])
        low ^= bits[member, word, _COUNT_LOW]
    return np.uint64(moved & ~(spoilt | low | high))


@kernel
def _latest_step(initial: Floats, labels: Ints, values: Floats, probe: int, before: int) -> float:
    """By how much the probe moved at its last update before a position in the log."""
    t = before
    while labels[t] != probe:
        t -= 1
    earlier = t - 1
    while earlier >= 0 and labels[earlier] != probe:
        earlier -= 1
    return float(values[t] - (values[earlier] if earlier >= 0 else initial[probe]))


@kernel
def _add_point(fits: Floats, row: int, place: int, x: float, y: float) -> None:
    """Update the fit without forming Σy² - (Σxy)²/Σx², which cancels after a far start."""
    before = fits[row, place, _SPREAD]
    after = fits[row, place, _SPREAD] = before + x * x
    miss = y - fits[row, place, _SLOPE] * x
    fits[row, place, _RSS] += miss * miss * (before / after if after > 0 else 1.0)
    fits[row, place, _SLOPE] += miss * x / after if after > 0 else 0.0
