"""Change a series' values while keeping their order, as a monotone instrument does."""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.special import ndtri

from .checks import Floats
from .jit import compiled

Orders = NDArray[np.uint32]


def normal_quantiles(n: int) -> Floats:
    return ndtri((np.arange(n) + 0.5) / n)


def normal_scores(x: Floats) -> Floats:
    """Gaussian values that rise and fall as x does. Tied values share their mean score."""
    _, level, ties = np.unique(x, return_inverse=True, return_counts=True)
    return (np.add.reduceat(normal_quantiles(len(x)), np.cumsum(ties) - ties) / ties)[level]


def in_order_of(x: Floats, sorted_values: Floats, rng: Generator) -> Floats:
    """Arrange the values to rise and fall as x does.

    Ties are broken at random: breaking them by position would plant a trend.
    """
    order = x.argsort()
    ranked = x[order]
    if (ranked[1:] == ranked[:-1]).any():
        level = np.empty(len(x))
        level[order] = np.r_[0, np.cumsum(ranked[1:] != ranked[:-1])]
        order = (level + rng.random(len(x))).argsort()
    result = np.empty(len(x))
    result[order] = sorted_values
    return result


def orders_of(rows: Floats) -> Orders:
    """``rows.argsort()``, except that values within rounding of each other may change places.

    It is several times as fast to write each value's index into its last bits, and sort that.
    """
    keys = np.array(rows, order="C", ndmin=2)
    bits, mask = keys.view(np.uint64), np.uint64(2 ** rows.shape[-1].bit_length() - 1)
    _tag_with_index(bits, mask)
    keys.sort()
    orders = bits.astype(np.uint32)  # the last 32 bits
    orders &= np.uint32(mask)
    return orders.reshape(rows.shape)


@compiled
def _tag_with_index(rows: NDArray[np.uint64], mask: np.uint64) -> None:
    for k in range(len(rows)):
        for i in range(rows.shape[1]):
            rows[k, i] = rows[k, i] & ~mask | np.uint64(i)


def rows_in_order_of(rows: Floats, sorted_values: Floats) -> Floats:
    """`in_order_of` for many rows without ties. With several rows of values, those take turns."""
    result, n = np.empty(rows.shape), rows.shape[-1]
    _place(sorted_values.reshape(-1, n), orders_of(rows.reshape(-1, n)), result.reshape(-1, n))
    return result


@compiled
def _place(values: Floats, orders: Orders, result: Floats) -> None:
    for k in range(len(result)):
        row, order, own = result[k], orders[k], values[k % len(values)]
        for rank in range(len(order)):
            row[order[rank]] = own[rank]
