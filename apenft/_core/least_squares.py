"""Least squares for a few long columns, without BLAS, which would start threads of its own."""

import numpy as np

from .checks import Floats
from .jit import compiled, summed_in_any_order

# A term is passed over if the earlier ones leave no more than this share of it.
_REDUNDANT = 1e-10


@summed_in_any_order
def dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@summed_in_any_order
def add_products(terms: Floats, length: int, products: Floats) -> None:
    """Add to the upper triangle the product of each two rows, over their first `length` values."""
    for i in range(len(terms)):
        row, j = terms[i], i
        while j + 3 <= len(terms):  # three at a time, so that the row is fetched a third as often
            a, b, c = terms[j], terms[j + 1], terms[j + 2]
            with_a = with_b = with_c = 0.0
            for t in range(length):
                with_a += row[t] * a[t]
                with_b += row[t] * b[t]
                with_c += row[t] * c[t]
            products[i, j] += with_a
            products[i, j + 1] += with_b
            products[i, j + 2] += with_c
            j += 3
        for k in range(j, len(terms)):
            products[i, k] += dot(row[:length], terms[k, :length])


@compiled
def regress(products: Floats, weights: Floats, unexplained: Floats) -> None:
    """Fit the last term by the others, from their `products`, which it overwrites.

    It fills in their `weights`, and the sum of squares left `unexplained` after each in turn.
    """
    last = len(products) - 1
    sizes = np.empty(last + 1)
    for i in range(last + 1):
        sizes[i] = products[i, i]
    for i in range(last):  # Gaussian elimination
        if products[i, i] <= _REDUNDANT * sizes[i]:
            products[i, i] = np.inf  # which gives it no weight
        for j in range(i + 1, last + 1):
            for k in range(j, last + 1):
                products[j, k] -= products[i, j] * products[i, k] / products[i, i]
        unexplained[i] = max(products[last, last], _REDUNDANT * sizes[last], 1e-300)
    for i in range(last - 1, -1, -1):
        rest = products[i, last]
        for j in range(i + 1, last):
            rest -= products[i, j] * weights[j]
        weights[i] = rest / products[i, i]
