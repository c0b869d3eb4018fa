"""The paper's test, in the order of the chapter "Surrogate data".

`surrogate_test` measures a statistic Q on the data and on each surrogate. Its result then
compares them in three ways: by the significance S, by a p-value, and by the bootstrap.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import asdict, dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._core import checks, parallel
from ._core.checks import Floats, Seed
from ._core.findings import Finding, finding
from ._core.nulls import Null, Outcome, simulate
from ._core.printing import labelled, labelled_html
from .diagnostics import screen
from .statistics import ENTROPIES, Statistic, as_statistic, rounding_of
from .surrogates import OwnMethod, as_method

__all__ = ["SurrogateResult", "surrogate_test"]


def surrogate_test(
    x: ArrayLike,
    *,
    n_surrogates: int = 199,
    method: str | OwnMethod = "ft",
    m: int = 2,
    r: float = 0.2,
    delay: int = 1,
    statistic: str | Callable[[Floats], float] | Statistic | None = None,
    alternative: str = "two-sided",
    rng: Seed = None,
    workers: int | Executor = 1,
) -> "SurrogateResult":
    r"""Compare a series with its surrogates. The paper takes 10, and rejects at S ≥ 10.

    Skewed or rounded linear data fail this test too. For a p-value that holds its error
    rate, use `calibrated_test`.

    Parameters
    ----------
    x : array_like
        One series of up to 10 million finite real numbers, not all equal.
    n_surrogates : int
        From 2 to 100,000.
    method : {"ft", "aaft", "iaaft", "shuffle", "cycle-shuffle"} or callable
        See `make_surrogates`. A function of your own takes the series and a generator, and
        returns one surrogate. If it draws only from that generator, a seed repeats the test.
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
    series = checks.as_testable(x)
    chosen = as_statistic(statistic, len(series), m=m, r=r, delay=delay)
    parallel.check_workers(workers)
    n = checks.whole_number("n_surrogates", n_surrogates, 2, checks.MAX_RESAMPLES)
    name, null = as_method(method)
    checks.one_of("alternative", alternative, ("two-sided", "less", "greater"))
    generator, seed = checks.seeded_generator(rng)

    (q,) = chosen.measure(series[None])
    fitted = null.fit(series, generator)
    example, outcomes = simulate(fitted, partial(_measure, chosen), n, generator, workers)
    settings = {"n_surrogates": n, "method": name, "alternative": alternative}
    return result_of(series, chosen, null, q, example, outcomes, settings, seed, calibrated=False)


def _measure(statistic: Statistic, surrogates: Any, rng: np.random.Generator) -> Sequence[float]:
    return statistic.measure(surrogates)


@dataclass(frozen=True, eq=False, repr=False)
class SurrogateResult:
    """What `surrogate_test` and `calibrated_test` return.

    Attributes
    ----------
    statistic : float
        The statistic of the data.
    null_distribution : ndarray
        The statistic of each series drawn under the null hypothesis.
    statistic_name : str
        What was measured.
    null : str
        The null hypothesis, in words.
    series : ndarray
        A copy of the data.
    surrogate : ndarray
        The first series drawn under the null hypothesis.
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
    settings: dict[str, Any] = field(kw_only=True)
    seed: int | None = field(kw_only=True)
    _calibrated: bool = field(kw_only=True)
    _rounding: float = field(kw_only=True)  # values closer than this count as equal
    _known: tuple[Finding, ...] = field(kw_only=True)  # found while drawing the surrogates
    _screen: Callable[[], list[Finding]] = field(kw_only=True)  # too slow to run unasked

    def __post_init__(self) -> None:
        for values in self.null_distribution, self.series, self.surrogate:
            values.flags.writeable = False

    @property
    def significance(self) -> float:
        """The distance from the null distribution's mean, in standard deviations (``ddof=1``).

        For `surrogate_test` this is the paper's S. For `calibrated_test` it is not: it
        measures the gap against simulations, and the paper's threshold does not apply.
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
        return "higher" if excess > 0 else "lower"

    @property
    def pvalue(self) -> float:
        """The p-value by rank. From n series it is at least 2 / (n + 1), or half that one-sided."""
        excess, n = self.null_distribution - self.statistic, len(self.null_distribution)
        # Under the null the data are one more series like the others, so they count too.
        less = (int(np.sum(excess <= self._rounding)) + 1) / (n + 1)
        greater = (int(np.sum(excess >= -self._rounding)) + 1) / (n + 1)
        pvalues = {"less": less, "greater": greater, "two-sided": min(1.0, 2 * min(less, greater))}
        return pvalues[self.settings.get("alternative", "two-sided")]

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
    def findings(self) -> list[Finding]:
        """Reasons to doubt the result, each with a code. Empty if none was found."""
        found = [*self._known, *self._screen()]
        if math.isnan(self.significance):
            detail = (
                "every surrogate gives the same value, to rounding, so S is undefined. The series "
                "is exactly periodic, or m is too large for windows to match, or the surrogates "
                "keep this statistic."
            )
            found.insert(0, finding("no-spread", detail))
        return found

    @cached_property
    def warnings(self) -> list[str]:
        """The messages of the `findings`, each with what to do."""
        return [found.message for found in self.findings]

    def to_dict(self) -> dict[str, Any]:
        """The result as plain values that JSON can hold, without the two series.

        `significance` has the key ``"paper_s"`` for `surrogate_test`, and ``"distance"`` for
        `calibrated_test`. It is None where it is undefined. Only a calibrated result has a
        ``"verdict"``, the sentence that the command prints; for the other it is None.

        Returns
        -------
        dict
            The numbers, settings and findings, by name.
        """
        distance = None if math.isnan(self.significance) else self.significance
        return {
            "test": "calibrated_test" if self._calibrated else "surrogate_test",
            "n": len(self.series),
            "null": self.null,
            "statistic_name": self.statistic_name,
            "statistic": self.statistic,
            "direction": self.direction,
            "distance" if self._calibrated else "paper_s": distance,
            "pvalue": self.pvalue,
            "null_distribution": self.null_distribution.tolist(),
            "findings": [asdict(found) for found in self.findings],
            "warnings": list(self.warnings),
            "verdict": verdict(self) if self._calibrated else None,
            "settings": dict(self.settings),
            "seed": self.seed,
        }

    def __repr__(self) -> str:
        return labelled(self._rows())

    def _repr_html_(self) -> str:
        return labelled_html(self._rows())

    def _rows(self) -> list[tuple[str, str]]:
        null, s = self.null_distribution, self.significance
        distance = "undefined" if math.isnan(s) else f"{s:.1f}"
        drawn = f"{null.mean():.4g} ± {null.std(ddof=1):.2g} ({len(null)} series)"
        if self._calibrated:
            distance += f" SD {self.direction} (not the paper's S)" if s > 0 else ""
            comparison = [("Simulations", drawn), ("Distance", distance)]
        else:
            comparison = [("Surrogates", drawn), ("S", distance)]
        pvalue, alternative = f"{self.pvalue:.3g}", self.settings.get("alternative", "two-sided")
        if alternative != "two-sided":
            pvalue += f" (one-sided: {alternative})"
        rows = [
            ("Null", self.null),
            ("Data", f"{self.statistic_name} = {self.statistic:.4g} (N = {len(self.series)})"),
            *comparison,
            ("p-value", pvalue),
            *(("Warning", warning) for warning in self.warnings),
        ]
        return rows


def result_of(
    series: Floats,
    statistic: Statistic,
    null: Null,
    observed: float,
    example: Floats,
    outcomes: Iterable[Outcome],
    settings: dict[str, Any],
    seed: int | None,
    calibrated: bool,
) -> SurrogateResult:
    """Gather the measurements of either test, batch by batch, into its result."""
    values: list[float] = []
    from_drawing: dict[str, Finding] = {}
    for outcome in outcomes:
        values += outcome.values
        from_drawing.update({found.code: found for found in outcome.findings})
    null_distribution = np.array(values)
    of_null = list(null.checks)
    if null.delay_check and "delay" in statistic.settings:
        of_null.append(partial(null.delay_check, statistic.settings["delay"]))
    return SurrogateResult(
        observed,
        null_distribution,
        f"{statistic.name} gap" if calibrated else statistic.name,
        null.description,
        series,
        example,
        settings={"statistic": statistic.name, **statistic.settings, **settings},
        seed=seed,
        _calibrated=calibrated,
        _rounding=rounding_of(statistic, series, null_distribution, calibrated),
        _known=tuple(from_drawing.values()),
        _screen=partial(
            screen, series, statistic.checks, of_null, null.levels_needed, null.expects
        ),
    )


def verdict(result: SurrogateResult, other_findings: Sequence[Finding] = ()) -> str:
    """What a calibrated result shows, given any findings from outside the test as well."""
    null, level = result.null, "at the 5% level"
    if result.pvalue > 0.05:
        return f"No evidence of nonlinearity {level}: the series could be {null}."
    if result.findings or other_findings:
        return f"The series is unlike {null}, but what the warnings name may be the cause."
    # A caller's own function may share an entropy's name, but it records no window.
    is_entropy = result.settings["statistic"] in ENTROPIES and "m" in result.settings
    if result.direction == "higher" and is_entropy:
        return f"The series is less regular than {null}, so look for artefacts first."
    return f"Evidence of nonlinearity {level}: the series is unlike {null}."
