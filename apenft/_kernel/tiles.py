"""Long series: make each block a compact tile of windows, so that a box touches few of them.

A tile that lies wholly inside a window's box, or wholly outside, needs no sets of bits.
"""

import numpy as np
from numba import uint64 as U
from numpy.typing import NDArray

from .._core.jit import compiled, inlined
from .bitset import BLOCK, both, size
from .blocks import (
    USUAL_M,
    Index,
    empty_index,
    gather,
    index_block,
    members_below,
    members_within,
    scatter,
    unless_usual,
)
from .ranges import HIGH, LOW, RANK, Ints

_MOST_AXES = 3  # cutting along more leaves tiles too wide to rule out
_LEFT_OUT = np.uint32(2**32 - 1)  # in place of the number of a tile
_OUTSIDE, _ASTRIDE, _INSIDE = 0, 1, 2  # where a tile lies, as seen from a box


def count_in_tiles(order: Ints, ranges: Ints, m: int, delay: int) -> tuple[Ints, Ints]:
    count = len(order) - (m - 1) * delay
    widths = ranges[:-1, HIGH] - ranges[:-1, LOW]
    if widths.mean() < len(order) / 2:
        windows = _tiled(np.ones(count, bool), order, min(m, _MOST_AXES), delay)
    else:
        # Most samples match, as when a code such as -999 inflates the tolerance. Tiles can then
        # lie wholly inside, if they are compact in the last value too, and hold no such stray.
        is_stray = np.r_[widths < len(order) / 16, np.ones(delay, bool)]
        has_stray = np.any([is_stray[d * delay :][:count] for d in range(m + 1)], axis=0)
        usual = _tiled(~has_stray, order, m + 1, delay)
        windows = np.r_[usual, _tiled(has_stray, order, min(m, _MOST_AXES), delay)]
    short, long = np.empty((2, count), np.uint32)
    _search_tiles(windows, ranges, unless_usual(m), delay, short, long)
    return short, long


def _tiled(is_chosen: NDArray[np.bool_], order: Ints, axes: int, delay: int) -> Ints:
    """The chosen windows, in an order in which each block of them is compact along these axes."""
    windows = np.empty(is_chosen.sum(), np.uint32)
    tile_of = np.where(is_chosen, np.uint32(0), _LEFT_OUT)
    tiles = max(1, -(-len(windows) // BLOCK))
    for axis in range(axes):
        cuts = round(tiles ** (1 / (axes - axis)))
        smaller = -(-tiles // cuts)
        _cut(order, axis * delay, tiles * BLOCK, smaller * BLOCK, tile_of, windows)
        tiles = smaller
    return windows


@compiled
def _cut(order: Ints, shift: int, length: int, shorter: int, part_of: Ints, windows: Ints) -> None:
    """Sort each part of the windows by their value `shift` samples on, and cut it shorter."""
    free = np.arange(0, len(windows), length)
    for sample in order:
        window = U(sample - shift)  # a negative one wraps to a huge one
        if window < U(len(part_of)) and part_of[window] != _LEFT_OUT:
            place = free[part_of[window]]
            free[part_of[window]] += 1
            windows[place], part_of[window] = window, place // shorter


@compiled
def _search_tiles(
    windows: Ints, ranges: Ints, other_m: int | None, delay: int, short: Ints, long: Ints
) -> None:
    m = USUAL_M if other_m is None else other_m
    n, starts = len(ranges) - 1, range(0, len(windows), BLOCK)
    boxes = np.empty((m + 1, 3, len(windows)), np.uint32)
    gather(windows, ranges, delay, boxes)
    bounds = np.empty((len(starts), m + 1, 3, 2), np.uint32)
    _find_bounds(boxes, bounds)

    counts, shared = np.zeros((2, len(windows)), np.uint32), np.zeros((2, len(starts)), np.uint32)
    index = empty_index(m + 1, n)
    places, chosen = np.empty(BLOCK, np.uint32), np.empty((2, BLOCK), np.uint32)
    for tile, start in enumerate(starts):
        members = min(BLOCK, len(windows) - start)
        for d in range(m + 1):
            index_block(index, d, boxes[d, RANK, start : start + BLOCK], n)
        for other, first in enumerate(starts):
            place = _place_for_all(bounds, tile, other, 0, m)
            if place == _OUTSIDE:
                continue
            last_place = _place_for_all(bounds, tile, other, m, m + 1)
            if place == _INSIDE and last_place != _ASTRIDE:
                shared[0, other] += members
                shared[1, other] += members * (last_place == _INSIDE)
                continue
            astride, inside = _sort_out(boxes, first, bounds[tile, :m, RANK], places, chosen)
            _add_whole_tile(chosen[1, :inside], boxes, m, members, index, counts)
            _add_part_of_tile(chosen[0, :astride], boxes, m, index, counts)
    for k in range(len(windows)):
        counts[0, k] += shared[0, k // BLOCK]
        counts[1, k] += shared[1, k // BLOCK]
    scatter(windows, counts, short, long)


@compiled
def _find_bounds(boxes: Ints, bounds: Ints) -> None:
    """The least and the greatest RANK, LOW and HIGH in each tile, for each coordinate."""
    for tile in range(len(bounds)):
        for d in range(len(boxes)):
            for field in range(3):
                values = boxes[d, field, tile * BLOCK : (tile + 1) * BLOCK]
                least = greatest = values[0]
                for k in range(len(values)):
                    least, greatest = min(least, values[k]), max(greatest, values[k])
                bounds[tile, d, field, 0], bounds[tile, d, field, 1] = least, greatest


@inlined
def _place_for_all(bounds: Ints, tile: int, other: int, start: int, stop: int) -> int:
    """Where a tile lies for all the boxes of another at once, in these coordinates."""
    place = _INSIDE
    for d in range(start, stop):
        least, greatest = bounds[tile, d, RANK, 0], bounds[tile, d, RANK, 1]
        if bounds[other, d, LOW, 0] > greatest or bounds[other, d, HIGH, 1] <= least:
            return _OUTSIDE
        if bounds[other, d, LOW, 1] > least or bounds[other, d, HIGH, 0] <= greatest:
            place = _ASTRIDE
    return place


@inlined
def _sort_out(
    boxes: Ints, first: int, extent: Ints, places: Ints, chosen: Ints
) -> tuple[np.uint64, np.uint64]:
    """Of one tile's windows, list those whose box the extent lies astride, and inside."""
    count = min(BLOCK, boxes.shape[2] - first)
    places[:] = _INSIDE
    for d in range(len(extent)):
        least, greatest = extent[d, 0], extent[d, 1]
        lows, highs = boxes[d, LOW, first:], boxes[d, HIGH, first:]
        for k in range(count):
            touches = (lows[k] <= greatest) & (highs[k] > least)
            holds = (lows[k] <= least) & (highs[k] > greatest)
            places[k] = min(places[k], np.uint32(np.uint32(touches) + np.uint32(holds)))
    astride = inside = U(0)
    for k in range(count):  # writing every time spares a branch that cannot be predicted
        chosen[0, astride] = chosen[1, inside] = first + k
        astride += U(places[k] == _ASTRIDE)
        inside += U(places[k] == _INSIDE)
    return astride, inside


@inlined
def _add_whole_tile(
    chosen: Ints, boxes: Ints, m: int, members: int, index: Index, counts: Ints
) -> None:
    present, before = index[0][m], index[1][m]
    for k in chosen:
        counts[0, k] += members
        too_low = members_below(present, before, boxes[m, LOW, k])
        counts[1, k] += members_below(present, before, boxes[m, HIGH, k]) - too_low


@inlined
def _add_part_of_tile(chosen: Ints, boxes: Ints, m: int, index: Index, counts: Ints) -> None:
    for k in chosen:
        alive = members_within(index, 0, boxes[0, LOW, k], boxes[0, HIGH, k])
        for d in range(1, m):
            alive = both(alive, members_within(index, d, boxes[d, LOW, k], boxes[d, HIGH, k]))
        counts[0, k] += size(alive)
        alive = both(alive, members_within(index, m, boxes[m, LOW, k], boxes[m, HIGH, k]))
        counts[1, k] += size(alive)
