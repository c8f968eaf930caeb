"""Does a probe change the chance of a flip, where the node and its other members are the same?

Each common state of those is a stratum. That makes it the test of Cochran, Mantel and Haenszel, or
for waiting times the log-rank test, with a flip upwards as plus and one downwards as minus.

At a hub, or beside a numeric neighbour, states seldom repeat. Rare states are pooled into bins of
what a regression on the members predicts, and the probe enters less what those explain of it.
"""

from typing import NamedTuple

import numpy as np

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.compiled import as_int, kernel
from dunes_cli.core.statistics.on_off.likelihood import (
    EVENTS,
    EXPOSURE,
    FIRST_MEAN,
    FIRST_TERM,
    LEVEL,
    MOST_STEPS,
    PREDICTOR,
    RIDGE,
    VARIANCE,
    WEIGHT,
    Counts,
    maximise,
    start_flat,
)

# A state is common if its count of flips has this variance, so that its own intercept costs little.
_COMMON = 3.0
# The width of a bin, in log odds. What is left within one shifts z by 0.1 after 100,000 flips.
_BIN = 0.25
# Up to this size the score's normal tail serves, and the slope after one step of Newton's method.
_CENTRAL = 2.0
# Values count as equal if they agree to one part in this.
_RESOLUTION = 2.0**20 + 1

# What a test gives. The rows are the summed variance of the flips, or 0 if it cannot be made.
_Z, _SLOPE, _SLOPE_VARIANCE, _ROWS, _OVERLAP, _PROBE_VARIANCE = range(6)
# The rows of `numbers`. A key is a hash of a state: that of a node's cell, or of a pooled cell.
_MEMBER_KEYS, _KEYS, _POOLED_KEYS, _STRATUM_KEYS, _GROUP, _FIRST = range(6)


class Room(NamedTuple):
    """Scratch space for nodes with up to so many columns and cells."""

    given: Counts  # the regression on the members, with intercepts for off and on in each period
    wider: Counts  # the same with one more probe
    probe: Counts  # the regression on one probe, within strata
    numbers: Ints
    table: Ints
    salts: Ints

    @classmethod
    def of(cls, columns: int, cells: int, intercepts: int) -> "Room":
        given, wider = (Counts.with_room(columns, cells, intercepts) for _ in range(2))
        numbers, table = np.empty((6, cells), np.int64), np.empty(4 * cells + 2, np.int64)
        return cls(given, wider, Counts.with_room(1, cells, cells), numbers, table, salts(columns))


def salts(count: int) -> Ints:
    return np.random.default_rng(0).integers(-(2**63), 2**63, count) | 1


@kernel
def add_to_keys(column: Floats, salt: int, keys: Ints) -> None:
    """The sums wrap around."""
    for c in range(len(column)):
        keys[c] += as_int(column[c] * _RESOLUTION) * salt


@kernel
def number_groups(keys: Ints, table: Ints, group: Ints, first: Ints) -> int:
    """Number the distinct keys in order of appearance, and note where each first stands."""
    bits, count = 1, 0
    while 1 << bits < 2 * len(keys):
        bits += 1
    table[: 1 << bits] = -1
    for c in range(len(keys)):
        place = np.uint64(keys[c]) >> np.uint64(64 - bits)
        while table[place] >= 0 and keys[first[table[place]]] != keys[c]:
            place = np.uint64((as_int(place) + 1) & ((1 << bits) - 1))
        if table[place] < 0:
            table[place], first[count] = count, c
            count += 1
        group[c] = table[place]
    return count


@kernel
def stratified_tests(
    columns: Floats,
    counts: Floats,
    is_timed: bool,
    order: Ints,
    members: int,
    room: Room,
    tests: Floats,
) -> None:
    """Test each column but the first, which is the node's own value, given the members.

    `order` lists the columns, members first. It is overwritten, and `room.given` is left with the
    members' regression.
    """
    height, given, wider = columns.shape[1], room.given, room.wider
    of_members, keys = room.numbers[_MEMBER_KEYS][:height], room.numbers[_KEYS][:height]
    of_members[:], intercepts = 0, len(given.strata)
    for k in range(-1, members):
        column = order[k] if k >= 0 else 0
        add_to_keys(columns[column], room.salts[column], of_members)
    size = _pool(columns, counts, of_members, order[:members], given, room)
    start_flat(given, members, size, intercepts, is_timed)
    maximise(given, members, size, intercepts, is_timed, as_int(MOST_STEPS))
    for k in range(members):
        _test(given, members, size, k, is_timed, room.salts[order[k]], room, tests[order[k] - 1])
    for k in range(members, len(order)):
        probe = order[members] = order[k]
        for c in range(height):
            keys[c] = of_members[c]
        add_to_keys(columns[probe], room.salts[probe], keys)
        cells = _pool(columns, counts, keys, order[: members + 1], wider, room)
        for m in range(members + 1):
            wider.slopes[m] = given.slopes[m] if m < members else 0.0
        for s in range(intercepts):
            wider.strata[s, LEVEL] = given.strata[s, LEVEL]
        maximise(wider, members + 1, cells, intercepts, is_timed, as_int(0))
        test = tests[probe - 1]
        _test(wider, members + 1, cells, members, is_timed, room.salts[probe], room, test)


@kernel
def _pool(columns: Floats, counts: Floats, keys: Ints, terms: Ints, fit: Counts, room: Room) -> int:
    """Sum the cells that agree on the terms, and return how many that leaves.

    Where the node is on, the stratum is odd and a flip is downwards, so the terms change sign.
    """
    group, first, cells = room.numbers[_GROUP], room.numbers[_FIRST], fit.cells
    size = number_groups(keys, room.table, group, first)
    cells[EXPOSURE][:size] = 0.0
    cells[EVENTS][:size] = 0.0
    for c in range(len(keys)):
        cells[EXPOSURE, group[c]] += counts[EXPOSURE, c]
        cells[EVENTS, group[c]] += counts[EVENTS, c]
    for c in range(size):
        own, room.numbers[_POOLED_KEYS, c] = as_int(columns[0, first[c]]), keys[first[c]]
        fit.stratum[c] = 2 * (abs(own) - 1) + (own > 0)
    for k in range(len(terms)):
        for c in range(size):
            cells[FIRST_TERM + k, c] = columns[terms[k], first[c]] * (1 - 2 * (fit.stratum[c] & 1))
    return size


@kernel
def _test(
    fit: Counts, width: int, size: int, k: int, is_timed: bool, salt: int, room: Room, test: Floats
) -> None:
    """Test term k. Far out, z is Skovgaard's saddle-point r* (1987), for flips may be rare."""
    probe, cells = room.probe, room.probe.cells
    fitted = _take_unexplained(fit, width, size, k, cells)
    strata = _stratify(fit, size, k, salt, room)
    start_flat(probe, as_int(1), size, strata, is_timed)
    maximise(probe, as_int(1), size, strata, is_timed, as_int(0))
    slope, variance = probe.step[0], probe.covariance[0, 0]
    information, root = 1 / variance, abs(slope) / np.sqrt(variance)
    rows = squares = 0.0
    for c in range(size):
        rows += cells[VARIANCE, c]
        squares += cells[VARIANCE, c] ** 2 / max(cells[EXPOSURE, c], 1.0)
    if root > _CENTRAL:
        before = _log_determinant(probe, strata)
        gain = maximise(probe, as_int(1), size, strata, is_timed, as_int(MOST_STEPS))
        slope, variance, root = probe.slopes[0], probe.covariance[0, 0], np.sqrt(2 * gain)
        if root > 1 and not is_timed:
            nuisance = _log_determinant(probe, strata) - before
            root += (np.log(slope**2 / variance / root**2) + nuisance) / (2 * root)
    # What was fitted to rare states shrinks their variance, as it does residuals in least squares.
    freedom = max(1 - fitted / ((1 if is_timed else 4) * rows + 1), 0.0)
    test[:] = 0.0
    # An end abstains if the data tell it less than the ridge does.
    if max(information, 1 / variance) > 2 * RIDGE and freedom > 0:
        test[_Z] = np.sign(slope) * max(root, 0.0) * np.sqrt(freedom)
        test[_SLOPE], test[_SLOPE_VARIANCE], test[_ROWS] = slope, variance, rows
        test[_OVERLAP] = 2 * np.sqrt(squares / information)
        test[_PROBE_VARIANCE] = information / rows


@kernel
def _take_unexplained(fit: Counts, width: int, size: int, k: int, cells: Floats) -> float:
    """Fill `cells` with term k less its weighted regression on the rest, and count the rest."""
    fitted = width - 1.0
    for c in range(size):
        cells[EXPOSURE, c], cells[EVENTS, c] = fit.cells[EXPOSURE, c], fit.cells[EVENTS, c]
        cells[FIRST_TERM, c] = 0.0
    for m in range(width):
        share = fit.covariance[k, m] / fit.covariance[k, k]
        for c in range(size):
            centre = fit.strata[np.uint64(fit.stratum[c]), FIRST_MEAN + m]
            cells[FIRST_TERM, c] += share * (fit.cells[FIRST_TERM + m, c] - centre)
    for s in range(2, len(fit.strata)):
        fitted += min(4 * fit.strata[s, WEIGHT], 1.0)
    return fitted


@kernel
def _stratify(fit: Counts, size: int, k: int, salt: int, room: Room) -> int:
    """Give each cell its stratum for the test of term k, and return the number of strata."""
    probe, numbers = room.probe, room.numbers
    keys, group, variance = numbers[_STRATUM_KEYS][:size], numbers[_GROUP], probe.cells[VARIANCE]
    for c in range(size):
        value = fit.cells[FIRST_TERM + k, c] * (1 - 2 * (fit.stratum[c] & 1))
        keys[c] = numbers[_POOLED_KEYS, c] - as_int(value * _RESOLUTION) * salt
    variance[: number_groups(keys, room.table, group, numbers[_FIRST])] = 0.0
    for c in range(size):
        variance[group[c]] += fit.cells[VARIANCE, c]
    for c in range(size):
        if variance[group[c]] < _COMMON:
            predictor = fit.cells[PREDICTOR, c] - fit.slopes[k] * probe.cells[FIRST_TERM, c]
            keys[c] = (2 * as_int(np.floor(predictor / _BIN)) + (fit.stratum[c] & 1)) * salt
    return number_groups(keys, room.table, probe.stratum, numbers[_FIRST])


@kernel
def _log_determinant(fit: Counts, strata: int) -> float:
    """Of the intercepts' information. The ridge keeps strata without events out of it."""
    total = 0.0
    for s in range(strata):
        total += np.log(fit.strata[s, WEIGHT] + RIDGE / 32)
    return total
