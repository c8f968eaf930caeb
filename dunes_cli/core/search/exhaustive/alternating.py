"""AU under the paper's budget: Φ_{i,A}(j) on the first n₀ aligned blocks, for any tested set.

Any three consecutive updates of i make a frame. It is an A-iiji block if no node of A moves in its
first gap, exactly one moves once in its second, and the Ā-ticks before it number a multiple of 4.
Each node has a bit a frame for each of those facts, so a tested set costs a few operations for
64 frames, and never another scan of the trajectory.
"""

import math
from collections.abc import Iterator

import numpy as np

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.compiled import kernel
from dunes_cli.core.data.traces import clock
from dunes_cli.core.data.trajectory import Chunk
from dunes_cli.core.errors import TooLittleDataError
from dunes_cli.core.search.exhaustive.algorithm import subsets
from dunes_cli.core.statistics.linear_algebra import add_point, gain_in_fit

# A node's bit vectors. The last two hold its number of updates before the frame, modulo 4.
_IN_FIRST_GAP, _IN_SECOND_GAP, _AGAIN_IN_SECOND_GAP, _COUNT_LOW, _COUNT_HIGH = range(5)
_BATCH_FRAMES = 1 << 26
# The bit vectors are cut into strips of this many words. The odd length keeps them from sharing
# cache sets.
_STRIP = 72


class TooFewBlocksError(TooLittleDataError):
    """UNDEF: the probe `probe` of the set `tested` has only `found` blocks at the node `node`."""

    def __init__(self, node: int, tested: Ints, probe: int, found: int) -> None:
        super().__init__(node, tested, probe, found)
        self.node, self.tested, self.probe, self.found = node, tested, probe, found


class AlignedBlocks:
    """The `LocalStatistic` of AU-DuNeS."""

    def __init__(self, initial: Floats, log: Chunk, node: int, blocks: int) -> None:
        self._initial, self._log, self._node = initial.copy(), log, node
        self._updates = clock(log.labels, [node]) - 1  # positions in the log
        self._blocks = min(blocks, len(self._updates) + 1)  # as far out of reach, and an int64
        frames = max(len(self._updates) - 2, 0)
        strips = -(-frames // (64 * _STRIP))
        self._bits = np.zeros((strips, len(initial), 5, _STRIP), np.uint64)
        _index_frames(log.labels, self._updates, np.zeros(len(initial), np.uint64), self._bits)

    def scores(self, tested: Ints) -> Floats:
        counts, sums = self._regressions(tested)
        if counts.min(initial=self._blocks) < self._blocks:
            row, place = np.argwhere(counts == counts.min())[0]
            raise TooFewBlocksError(self._node, tested[row], tested[row, place], int(counts.min()))
        return gain_in_fit(sums)

    def unsettled(self, candidate: Ints, rivals: Ints, threshold: float) -> Iterator[Ints]:
        """Each tested set has blocks of its own, so no duel bounds another."""
        return subsets(rivals, len(candidate), 1 + _BATCH_FRAMES // (len(self._updates) + 4096))

    def block_counts(self, tested: Ints) -> Ints:
        """N_(i,A,j) for each probe of each row A, counted no further than n₀."""
        return self._regressions(tested)[0]

    def _regressions(self, tested: Ints) -> tuple[Ints, Floats]:
        counts, sums = np.zeros(tested.shape, np.int64), np.zeros((*tested.shape, 3))
        frames = np.empty((tested.shape[1], min(self._blocks, len(self._updates))), np.int64)
        scratch = (frames, np.empty((4, _STRIP), np.uint64))
        data = (self._initial, *self._log, self._updates, self._bits)
        _regress(*data, self._node, np.ascontiguousarray(tested), *scratch, counts, sums)
        return counts, sums


@kernel
def _index_frames(labels: Ints, updates: Ints, counts: Ints, bits: Ints) -> None:
    one = np.uint64(1)
    t = 0
    for frame in range(len(updates) - 2):
        strip, word = divmod(frame >> 6, _STRIP)
        place = np.uint64(frame & 63)
        bit = one << place
        while t < updates[frame]:
            counts[labels[t]] += one
            t += 1
        for node in range(len(counts)):
            bits[strip, node, _COUNT_LOW, word] |= (counts[node] & one) << place
            bits[strip, node, _COUNT_HIGH, word] |= (counts[node] >> one & one) << place
        for s in range(updates[frame] + 1, updates[frame + 1]):
            bits[strip, labels[s], _IN_FIRST_GAP, word] |= bit
        for s in range(updates[frame + 1] + 1, updates[frame + 2]):
            seen = bits[strip, labels[s], _IN_SECOND_GAP, word]
            bits[strip, labels[s], _AGAIN_IN_SECOND_GAP, word] |= seen & bit
            bits[strip, labels[s], _IN_SECOND_GAP, word] = seen | bit


@kernel
def _regress(
    initial: Floats,
    labels: Ints,
    values: Floats,
    updates: Ints,
    bits: Ints,
    node: int,
    tested: Ints,
    frames: Ints,
    words: Ints,
    counts: Ints,
    sums: Floats,
) -> None:
    """Regress y on x over as many blocks as `frames` holds, for each probe of each tested set."""
    for row in range(len(tested)):
        _find_blocks(bits, node, tested[row], frames, words, counts[row])
        for place in range(tested.shape[1]):
            probe = tested[row, place]
            for frame in frames[place, : counts[row, place]]:
                t = updates[frame + 2]
                y = values[t] - values[updates[frame]]
                while labels[t] != probe:
                    t -= 1
                earlier = t - 1
                while earlier >= 0 and labels[earlier] != probe:
                    earlier -= 1
                x = values[t] - (values[earlier] if earlier >= 0 else initial[probe])
                add_point(sums[row, place], x, y)


@kernel
def _find_blocks(
    bits: Ints, node: int, tested: Ints, frames: Ints, words: Ints, counts: Ints
) -> None:
    """Fill each probe's row of `frames` with its first blocks, and count them."""
    # `low` and `high` add up the Ā-ticks before each frame, modulo 4.
    low, high, moved, spoilt = words[0], words[1], words[2], words[3]
    missing = frames.size
    for strip in range(len(bits)):
        for w in range(_STRIP):
            low[w], high[w] = bits[strip, node, _COUNT_LOW, w], bits[strip, node, _COUNT_HIGH, w]
            moved[w] = spoilt[w] = 0
        for member in tested:
            own = bits[strip, member]
            for w in range(_STRIP):
                spoilt[w] |= own[_IN_FIRST_GAP, w] | own[_AGAIN_IN_SECOND_GAP, w]
                spoilt[w] |= moved[w] & own[_IN_SECOND_GAP, w]
                moved[w] |= own[_IN_SECOND_GAP, w]
            for w in range(_STRIP):
                high[w] ^= own[_COUNT_HIGH, w] ^ (low[w] & own[_COUNT_LOW, w])
                low[w] ^= own[_COUNT_LOW, w]
        for w in range(_STRIP):
            blocks = moved[w] & ~(spoilt[w] | low[w] | high[w])
            while blocks:
                bit = blocks & -blocks
                blocks ^= bit
                place = 0
                while not bits[strip, tested[place], _IN_SECOND_GAP, w] & bit:
                    place += 1
                if counts[place] < frames.shape[1]:
                    frames[place, counts[place]] = 64 * (strip * _STRIP + w) + round(math.log2(bit))
                    counts[place] += 1
                    missing -= 1
        if missing == 0:
            return
