"""The paper's test, in the order of the chapter "Surrogate data".

`surrogate_test` measures a statistic Q on the data and on each surrogate. Its result then
compares them in three ways: by the significance S, by a p-value, and by the bootstrap.
"""

import copy
import math
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from . import diagnostics
from ._core import checks, parallel, windows
from ._core.checks import Floats, Seed
from ._core.findings import Check, Finding, WithFindings, finding
from ._core.printing import none_for_nan
from .entropy import apen, sampen
from .statistics import Statistic, as_statistic, rounding_of
from .surrogates import (
    NULLS,
    Method,
    as_method,
    as_series_or_channels,
    draw_surrogates,
    listed_name,
)

__all__ = ["SurrogateResult", "surrogate_test"]


def surrogate_test(
    x: ArrayLike,
    *,
    n_surrogates: int = 199,
    method: str | Method = "ft",
    match_ends: bool = True,
    m: int = 2,
    r: float = 0.2,
    delay: int = 1,
    statistic: str | Callable[[Floats], float] | Statistic | None = None,
    alternative: str = "two-sided",
    rng: Seed = None,
    workers: int | Executor = 1,
) -> "SurrogateResult":
    r"""Test one null hypothesis with one statistic, by comparing a series with its surrogates.

    A small p-value says that this null does not fit. Linear data that are skewed, rounded or
    drifting can do that too, so to ask whether a series is nonlinear, use `examine`.

    The paper's test is ``n_surrogates=10, match_ends=False``, and rejects at S ≥ 10.

    Parameters
    ----------
    x : array_like
        One series of up to 10 million finite real numbers, not all equal. With a `statistic` of
        your own, and FT or IAAFT surrogates, it may be several channels, one to a row.
    n_surrogates : int
        From 2 to 100,000.
    method : str or callable
        A name such as ``"ft"`` or ``"iaaft"``; `make_surrogates` lists them. Each has series that
        fool it, which :doc:`/book/choosing-a-surrogate` describes. A function of your own takes
        the series and a generator, and returns one surrogate. If it draws only from that
        generator, a seed repeats the test.
    match_ends : bool
        FT, AAFT, IAAFT and truncated surrogates join the last value to the first, and a jump there
        spoils their spectrum. So for these we test the longest stretch whose ends meet, and a note
        says so. At most a quarter of the series, or 1,000 points, goes from each end. With False,
        or any other method, or under 64 points, the whole series is tested.
    m, r, delay
        See `apen`. Here `m` is at most 100.
    statistic : str, callable or Statistic, optional
        In place of ApEn: a name in `apenft.statistics.STATISTICS`, such as ``"sampen"`` or
        ``"prediction"``, or a function from a series to one finite number.
        `m`, `r` and `delay` apply only to a statistic that is given by name.
    alternative : {"two-sided", "less", "greater"}
        Whether the p-value counts the data's statistic as extreme on either side of the
        surrogates', only below them, or only above. Choose before you see the data.
    rng : int or numpy.random.Generator, optional
        The same seed gives the same result for any `workers`.
    workers : int or concurrent.futures.Executor
        A number of threads, or an executor such as Dask's ``client.get_executor()``.

    Returns
    -------
    SurrogateResult

    Raises
    ------
    ValueError
        If the method would reject its own null too often with this statistic or series. The
        message names a test that holds its level.

    Notes
    -----
    Let :math:`Q` be the statistic of the data, and :math:`\bar Q` and :math:`s_Q` its mean and
    standard deviation over :math:`n` surrogates. Let :math:`n_\text{tail}` of the surrogates be
    as extreme as the data, on the data's side. The significance and the two-sided p-value are

    .. math::

        S &= \frac{|Q - \bar Q|}{s_Q}, \\
        p &= \frac{2\,(n_\text{tail} + 1)}{n + 1}.

    These are equations (5) and (6) of the chapter :doc:`/book/surrogates`.

    References
    ----------
    LaViolette, Tolle, McJunkin and Stoner, "Combining the ApEn statistic with surrogate data
    analysis for the detection of nonlinear dynamics in time series".

    Theiler, Eubank, Longtin, Galdrikian and Farmer (1992), Physica D 58, 77–94.

    Examples
    --------
    >>> from apenft import models, surrogate_test
    >>> result = surrogate_test(models.henon(4096), n_surrogates=39, rng=0)
    >>> result.significance > 10, result.pvalue
    (True, 0.05)

    These surrogates of our own shuffle the series in blocks of four values:

    >>> def shuffle_blocks(x, rng):
    ...     return rng.permutation(x.reshape(-1, 4)).ravel()
    >>> surrogate_test(models.henon(4096), n_surrogates=39, method=shuffle_blocks, rng=0).pvalue
    0.05
    """
    series = as_series_or_channels(x, method)
    series = np.reshape([checks.as_testable(row) for row in np.atleast_2d(series)], series.shape)
    if series.ndim == 2 and (statistic is None or isinstance(statistic, str)):
        raise ValueError(
            f"x has shape {series.shape}; pick one series, or pass a statistic of your own, which "
            "takes the channels as rows"
        )
    n = checks.whole_number("n_surrogates", n_surrogates, 2, checks.MAX_RESAMPLES)
    make_surrogate = as_method(method)
    match_ends = checks.true_or_false("match_ends", match_ends)
    checks.one_of("alternative", alternative, ("two-sided", "less", "greater"))
    parallel.check_workers(workers)
    generator, seed = checks.seeded_generator(rng)

    start, stop, listed = 0, len(series.T), listed_name(method)
    name = method
    if not isinstance(method, str):
        name = getattr(getattr(method, "func", method), "__name__", "method")  # it may be a partial
    if listed is None:
        null = f"whatever your own surrogates stand for ({name})"
    elif series.ndim == 2:
        null = f"channels that are linear and Gaussian together ({listed.upper()} surrogates)"
    else:
        null = NULLS[listed].description
    if match_ends and listed and (span := NULLS[listed].span):
        start, stop = span(series)
    tested = series[..., start:stop]
    chosen = as_statistic(statistic, stop - start, m=m, r=r, delay=delay)
    if "r" in chosen.settings:
        windows.refuse_absolute_r(chosen.settings["r"], series)
    named_delay = 1 if statistic in (apen, sampen) else chosen.settings.get("delay")
    note = diagnostics.vet(listed, getattr(method, "keywords", {}), tested, named_delay)

    (q,) = chosen.measure(tested[None])
    draw = partial(draw_surrogates, make_surrogate, tested)
    # The loop keeps no surrogate, so we make its first one again for the result.
    ((first,),) = parallel.resample(draw, 1, tested.size, copy.deepcopy(generator))
    measure = partial(_measure_surrogates, draw, chosen)
    batches = parallel.resample(measure, n, tested.size, generator, workers)
    null_distribution = np.concatenate(list(batches))

    settings = {"statistic": chosen.name, **chosen.settings, "n_surrogates": n, "method": name}
    return SurrogateResult(
        q,
        null_distribution,
        chosen.name,
        null,
        series,
        first,
        span=(start, stop),
        settings={**settings, "match_ends": match_ends, "alternative": alternative},
        seed=seed,
        _rounding=rounding_of(chosen, tested, null_distribution),
        _listed_method=listed,
        _checks=tuple(chosen.checks),
        _note=note,
    )


def _measure_surrogates(
    draw: Callable[[int, Generator], Floats], statistic: Statistic, count: int, rng: Generator
) -> Floats:
    return np.asarray(statistic.measure(draw(count, rng)))


@dataclass(frozen=True, eq=False, repr=False)
class SurrogateResult(WithFindings):
    """What `surrogate_test` returns.

    Attributes
    ----------
    statistic : float
        The statistic of the stretch that was tested.
    null_distribution : ndarray
        The statistic of each series drawn under the null hypothesis.
    statistic_name : str
        What was measured.
    null : str
        The null hypothesis, in words.
    series : ndarray
        A copy of the data.
    surrogate : ndarray
        The first series drawn under the null hypothesis. It is as long as `tested`.
    span : (int, int)
        The start and stop of the stretch that was tested, which is the whole series unless its
        ends were trimmed.
    settings : dict
        The test's arguments. If the statistic and the method were given by name, the same test
        with ``**result.settings, rng=result.seed`` gives the same result.
    seed : int or None
        The `rng` if it was a whole number, or the one drawn if none was given. It is None
        for a generator, which no number describes.
    """

    statistic: float
    null_distribution: Floats
    statistic_name: str
    null: str
    series: Floats
    surrogate: Floats
    span: tuple[int, int] = field(kw_only=True)
    settings: dict[str, Any] = field(kw_only=True)
    seed: int | None = field(kw_only=True)
    _rounding: float = field(kw_only=True)  # values closer than this count as equal
    _listed_method: str | None = field(kw_only=True)  # None for a caller's own
    _checks: tuple[Check, ...] = field(kw_only=True)  # of the statistic
    _note: Finding | None = field(kw_only=True)  # on the method

    def __post_init__(self) -> None:
        for values in self.null_distribution, self.series, self.surrogate:
            values.flags.writeable = False

    @property
    def tested(self) -> Floats:
        """The stretch of the series that was tested."""
        start, stop = self.span
        return self.series[..., start:stop]

    @property
    def significance(self) -> float:
        """The paper's S: the distance from the surrogates' mean, in their deviations (``ddof=1``).

        It is ``nan``, and `warnings` says why, when the null distribution has no spread.
        """
        q = self.statistic
        q_bar, s_q = self.null_distribution.mean(), self.null_distribution.std(ddof=1)
        if s_q <= self._rounding:
            return math.nan
        return float(abs(q - q_bar) / s_q)

    @property
    def direction(self) -> str:
        """Whether the statistic is ``"lower"`` or ``"higher"`` than its mean under the null.

        It is ``"equal"`` if they differ only by rounding. A lower entropy means more regular.
        """
        excess = self.statistic - self.null_distribution.mean()
        if abs(excess) <= self._rounding:
            return "equal"
        if excess > 0:
            return "higher"
        return "lower"

    @property
    def pvalue(self) -> float:
        """The p-value by rank. From n series it is at least 2 / (n + 1), or half that one-sided."""
        excess, n = self.null_distribution - self.statistic, len(self.null_distribution)
        # Under the null the data are one more series like the others, so they count too.
        less = (int(np.sum(excess <= self._rounding)) + 1) / (n + 1)
        greater = (int(np.sum(excess >= -self._rounding)) + 1) / (n + 1)
        pvalues = {"less": less, "greater": greater, "two-sided": min(1.0, 2 * min(less, greater))}
        return pvalues[self.settings["alternative"]]

    def confidence_interval(self, level: float = 0.99, *, rng: Seed = 0) -> tuple[float, float]:
        """The percentile bootstrap interval for the *mean* of the null distribution.

        This is the paper's error bar. It is not the range in which surrogates fall. We resample
        the null distribution with replacement, and take the central share of the means.

        Parameters
        ----------
        level : float
            The share of the resampled means that the interval holds, between 0 and 1.
        rng : int or numpy.random.Generator
            The source of the resamples.

        Returns
        -------
        low, high : float
            The ends of the interval.
        """
        if not 0 < checks.finite_number("level", level) < 1:
            raise ValueError(f"level must lie between 0 and 1, such as 0.99, not {level}")
        low, high = self._bootstrap(np.mean, rng, level).confidence_interval
        return float(low), float(high)

    def bootstrap_deviation(self, *, rng: Seed = 0) -> float:
        """The paper's estimate of the surrogates' standard deviation: its mean over resamples.

        Parameters
        ----------
        rng : int or numpy.random.Generator
            The source of the resamples.

        Returns
        -------
        float
            The estimate, in the units of the statistic.
        """
        return float(self._bootstrap(partial(np.std, ddof=1), rng).bootstrap_distribution.mean())

    def _bootstrap(self, measure: Callable[..., Any], rng: Seed, level: float = 0.99) -> Any:
        from scipy.stats import bootstrap  # a second to import, so only when asked for

        return bootstrap(
            (self.null_distribution,),
            measure,
            confidence_level=level,
            method="percentile",
            vectorized=True,
            batch=max(1, 2**20 // len(self.null_distribution)),
            rng=checks.generator(rng),
        )

    @cached_property
    def findings(self) -> list[Finding]:  # type: ignore[override]
        """Reasons to doubt the result, and notes on what was done, each with a code.

        They are found when they are first asked for. Positions count from the start of `series`.
        """
        found: list[Finding | None] = []
        if math.isnan(self.significance):
            detail = (
                "every surrogate gives the same value, to rounding, so S is undefined. The series "
                "is exactly periodic, or m is too large for windows to match, or the surrogates "
                "keep this statistic."
            )
            found.append(finding("no-spread", detail))
        (start, stop), n = self.span, self.series.shape[-1]
        if stop - start < n:
            detail = (
                f"the ends did not meet, so points {start:,} to {stop - 1:,} were tested, of {n:,}."
            )
            found.append(finding("ends-trimmed", detail, start))
        found += [check(self.series) for check in self._checks]
        method = self._listed_method
        if self.series.ndim == 1:
            found += diagnostics.of_surrogates(method, self.tested)
            found += diagnostics.of_series(self.series, method)
        else:
            for k, channel in enumerate(self.tested):
                own = diagnostics.of_surrogates(method, channel)
                for one in filter(None, own + diagnostics.of_series(self.series[k], method)):
                    found.append(replace(one, message=f"Channel {k}. {one.message}"))
        return [one for one in [*found, self._note] if one is not None]

    def to_dict(self) -> dict[str, Any]:
        """The result as plain values that JSON can hold, without the series.

        `significance` has the key ``"paper_s"``, and is None where it is undefined.

        Returns
        -------
        dict
            The numbers, settings and findings, by name.
        """
        return {
            "test": "surrogate_test",
            "n": self.series.shape[-1],
            "span": list(self.span),
            "null": self.null,
            "statistic_name": self.statistic_name,
            "statistic": self.statistic,
            "direction": self.direction,
            "paper_s": none_for_nan(self.significance),
            "pvalue": self.pvalue,
            "null_distribution": self.null_distribution.tolist(),
            "findings": [asdict(found) for found in self.findings],
            "warnings": self.warnings,
            "notes": self.notes,
            "settings": dict(self.settings),
            "seed": self.seed,
        }

    def _rows(self) -> list[tuple[str, str]]:
        null, s = self.null_distribution, f"{self.significance:.1f}"
        if math.isnan(self.significance):
            s = "undefined"
        pvalue, alternative = f"{self.pvalue:.3g}", self.settings["alternative"]
        if alternative != "two-sided":
            pvalue += f" (one-sided: {alternative})"
        return [
            ("Null", self.null),
            ("Data", f"{self.statistic_name} = {self.statistic:.4g} (N = {self.tested.shape[-1]})"),
            ("Surrogates", f"{null.mean():.4g} ± {null.std(ddof=1):.2g} ({len(null)} series)"),
            ("S", s),
            ("p-value", pvalue),
            *super()._rows(),
        ]
