"""What kind of nonlinearity a series has, and how much.

The kinds are found from the data alone, once every null is rejected. Each must show both in the
values and in their normal scores, since a curved measurement function can mimic it in either.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from .._core.autoregression import standardised
from .._core.checks import Floats
from .._core.least_squares import regress
from .._core.ranks import normal_scores
from ..nuisances.outliers import winsorised
from ..statistics import longest_lag
from ._test import BEST_LAG_SHARE, PREDICTION, VOLATILITY, Outcome

# The standard errors by which each kind must show. The first is higher, since its lags are chosen.
_CLEAR = {"mean": 2.6, "variance": 2.0, "irreversible": 2.3}
_FOLDS, _MOST_LAGS, _TERMS_PER_LAG = 5, 3, 4
_MOST_POINTS = 100_000  # more would only cost memory


class Forecast(NamedTuple):
    """The errors of two forecasts, each made without the fifth of the series that it lies in."""

    linear: Floats
    curved: Floats
    lags: list[int]  # through which the curved rule acts, in delays, the strongest first

    @property
    def gain(self) -> float:
        return float(1 - np.sum(self.curved**2) / np.sum(self.linear**2))


def forecast(z: Floats, delay: int) -> Forecast:
    """Compare the best linear forecast with a curved one, by blocked cross-validation."""
    lags = longest_lag(len(z), delay)
    target = z[lags * delay :]
    past = np.array([z[(lags - lag) * delay :][: len(target)] for lag in range(1, lags + 1)])
    u = past / np.sqrt(1 + past**2 / 2)  # squashed, so that no outlier leads
    with_last = np.vstack([u[0] ** 4, u[0] * u[1:], u[0] ** 5, u[0] ** 2 * u[1:]])
    terms = np.vstack([np.ones(len(target)), past, u**2, u**3, with_last, target]).T
    total = terms.T @ terms + 1e-6 * np.eye(terms.shape[1])
    errors = np.empty((2, len(target)))
    for fold in np.array_split(np.arange(len(target)), _FOLDS):
        held_out = terms[fold]
        training = total - held_out.T @ held_out
        for k, columns in enumerate(_select(training, lags)[:2]):
            weights = np.linalg.solve(training[np.ix_(columns, columns)], training[columns, -1])
            errors[k, fold] = held_out[:, -1] - held_out[:, columns] @ weights
    return Forecast(errors[0], errors[1], _select(total, lags)[2])


def _select(products: Floats, lags: int) -> tuple[list[int], list[int], list[int]]:
    """The columns of a linear rule and of a curved one, and the curved rule's lags.

    Akaike's criterion sets the order of the linear rule. Then we add the best lag's curves for as
    long as Schwarz's stricter criterion allows, and at least once.
    """
    n = products[0, 0]

    def cost(columns: list[int], penalty: float, floor: float = 0) -> float:
        chosen, unexplained = products.take([*columns, -1], 0), np.empty(len(columns))
        regress(chosen.take([*columns, -1], 1), np.empty(len(columns)), unexplained)
        return n * np.log(unexplained[-1] + floor) + penalty * len(columns)

    def with_lag(lag: int) -> list[int]:
        return sorted({*curved, *range(lag, (_TERMS_PER_LAG + 1) * lags + 1, lags)})

    linear = min((list(range(order + 1)) for order in range(1, lags + 1)), key=lambda c: cost(c, 2))
    # The floor keeps out lags that only polish a rule that is nearly perfect already.
    floor = 0.1 * np.exp(cost(linear, 0) / n)
    curved, chosen = linear, list[int]()
    for _ in range(_MOST_LAGS):
        lag = min(range(1, lags + 1), key=lambda lag: cost(with_lag(lag), 2))
        is_worse = cost(with_lag(lag), np.log(n), floor) >= cost(curved, np.log(n), floor)
        if chosen and is_worse:
            break
        curved, chosen = with_lag(lag), [*chosen, lag]
    return linear, curved, chosen


def recent_sizes(sizes: Floats, delay: int) -> Floats:
    """For each error, a fading mean of the sizes of the errors at least a delay before it."""
    return sizes.mean() + lfilter([*[0] * delay, 0.2], [1, -0.8], sizes - sizes.mean())


def joined(pieces: Iterable[Floats], as_scores: bool = False) -> Floats:
    """The pieces end to end, each without its gaps and standardised."""
    scale = normal_scores if as_scores else winsorised
    return np.concatenate([standardised(scale(x[~np.isnan(x)])) for x in pieces])[:_MOST_POINTS]


def find_kinds(pieces: Sequence[Floats], delay: int) -> tuple[tuple[str, ...], Forecast]:
    """The kinds that are present, and the forecast of the values."""
    forecasts, evidence = [], []
    for z in joined(pieces), joined(pieces, as_scores=True):
        forecasts.append(found := forecast(z, delay))
        sizes = normal_scores(abs(found.curved))
        evidence.append(
            [
                # The test of Clark and West (2006): does the curve point the way the error went?
                _standard_errors(found.linear * (found.linear - found.curved)) * (found.gain > 0),
                # What a nearly perfect rule leaves is its own misfit, and not noise.
                _standard_errors(sizes * recent_sizes(sizes, delay)) * (found.gain < 0.9),
                abs(_standard_errors((z[delay:] - z[:-delay]) ** 3)),
            ]
        )
    weakest = dict(zip(_CLEAR, np.min(evidence, axis=0), strict=True))
    return tuple(kind for kind in _CLEAR if weakest[kind] > _CLEAR[kind]), forecasts[0]


def _standard_errors(terms: Floats) -> float:
    """The mean of the terms, in its standard errors. Sums of ten allow for their correlation."""
    sums = np.add.reduceat(terms, np.arange(0, len(terms), 10))
    return float(sums.sum() / np.sqrt(np.sum((sums - sums.mean()) ** 2) + 1e-300))


def effect_size(outcomes: Iterable[Outcome]) -> tuple[float, tuple[float, float], float]:
    """`Examination.effect_size`, its 95% interval by Fisher's z, and what chance can give."""
    nearest = []
    for outcome in outcomes:
        sizes = [np.sum(~np.isnan(model.data)) for model in outcome.models]
        table = np.average(outcome.tables, axis=0, weights=sizes)
        clustering = (table[:, VOLATILITY] - table[1:, VOLATILITY].mean()).clip(0)
        shares = np.c_[table[:, PREDICTION] ** 3, table[:, BEST_LAG_SHARE], clustering**2]
        by_chance = shares[1:].mean(axis=0)
        k = np.argmax(shares[0] - by_chance)
        margins = np.array([0, -1.96, 1.96]) / np.sqrt(sum(sizes))
        correlations = np.tanh(np.arctanh(np.sqrt(shares[0, k].clip(0, 1 - 1e-12))) + margins)
        effect, low, high = correlations.clip(0) ** 2 - by_chance[k]
        spread = 1.96 * shares[1:, k].std()  # the interval is at least as wide as the simulations'
        limit = np.quantile((shares[1:] - by_chance).max(axis=1), 0.95)
        nearest.append([effect, min(low, effect - spread), max(high, effect + spread), limit])
    effect, low, high, limit = np.clip(min(nearest), 0, 1).tolist()
    return effect, (low, high), limit
