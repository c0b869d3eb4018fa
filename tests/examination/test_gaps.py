"""`examine` with missing values."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from apenft import examine, plot_result
from apenft.nuisances import sampling

pytestmark = pytest.mark.filterwarnings("error")
RNG = np.random.default_rng(0)
LINEAR = lfilter([1], [1, -0.8], RNG.normal(size=1024))
HOLES = RNG.random(1024) < 0.02


def codes(result):
    return [found.code for found in result.findings]


def test_the_verdicts_survive_gaps(henon):
    for x, verdict in (henon, "nonlinear"), (LINEAR, "no evidence"):
        result = examine(np.where(HOLES, np.nan, x), rng=0)
        assert (result.verdict, codes(result), result.warnings) == (verdict, ["gaps"], [])
        assert result.findings[0].position == HOLES.argmax()
        assert f"{HOLES.sum()} were missing" in result.methods
        np.testing.assert_array_equal(np.isnan(result.surrogate), HOLES)
        np.testing.assert_array_equal(np.sort(result.surrogate[~HOLES]), np.sort(x[~HOLES]))


def test_every_way_to_mark_a_gap_gives_one_result():
    with_nan = np.where(HOLES, np.nan, LINEAR)
    expected = examine(with_nan, rng=1).to_dict()
    masked = np.ma.masked_array(np.where(HOLES, np.inf, LINEAR), HOLES)
    listed = [None if hole else value for hole, value in zip(HOLES, LINEAR, strict=True)]
    for x in masked, listed, pd.Series(with_nan, dtype="Float64"), pd.DataFrame({"x": with_nan}):
        assert examine(x, rng=1, workers=2).to_dict() == expected
    assert np.isinf(masked.data[HOLES]).all()


def test_missing_ends_change_nothing_but_the_positions(henon):
    x = henon * np.where(np.arange(1024) < 500, 1, 4)
    plain, padded = examine(x, rng=2), examine(np.r_[[np.nan] * 70, x, np.nan], rng=2)
    assert (padded.by_null, padded.verdict) == (plain.by_null, plain.verdict)
    assert len(plain.pieces) > 1
    assert padded.pieces == [(start + 70, stop + 70) for start, stop in plain.pieces]


def test_a_long_gap_cuts_the_series_and_a_short_piece_is_left_out(henon):
    gap = [np.nan] * 600
    result = examine(np.r_[LINEAR[:50], gap, henon[:500], gap, henon[500:]], rng=0)
    assert (result.verdict, result.pieces) == ("nonlinear", [(650, 1150), (1750, 2274)])
    assert "50 values, at points 0 to 49" in result.notes[1] and result.warnings == []
    assert plot_result(result).axes[1].lines[0].get_xdata()[0] == 650


def test_the_plot_has_spectra_despite_gaps():
    figure = plot_result(examine(np.where(HOLES, np.nan, LINEAR), rng=0))
    assert all(np.isfinite(line.get_ydata()).all() for line in figure.axes[2].lines)


@pytest.mark.parametrize(
    ("x", "message"),
    [([np.nan] * 200, "every value"), ([np.nan, 1, np.inf], "infinite value at position 2"),
     ([1, np.nan, 1], "constant"), ([1, None, "a"], "non-numeric")],
)  # fmt: skip
def test_what_is_still_refused(x, message):
    with pytest.raises(ValueError, match=message):
        examine(x)


def test_filled_values_are_as_uncertain_as_the_process_makes_them():
    """Between two known values of this AR(1), the mean and the variance are known exactly."""
    rng = np.random.default_rng(3)
    x = lfilter([1], [1, -0.8], rng.normal(size=30_000))
    t = np.arange(5, len(x) - 5, 10)
    x[t] = np.nan
    z = sampling.filled(x)
    surprise = (z[t] - 0.8 / 1.64 * (z[t - 1] + z[t + 1])) * np.nanstd(x)
    assert surprise.var() == pytest.approx(1 / 1.64, rel=0.1)


def test_skewed_innovations_are_not_diluted_by_the_filling():
    verdicts = []
    for rng in np.random.default_rng(4).spawn(8):
        x = lfilter([1], [1, -0.7], rng.exponential(size=1100))[-1024:]
        x[rng.random(1024) < 0.17] = np.nan
        verdicts.append(examine(x, rng=rng).verdict)
    assert verdicts.count("no evidence") >= 7
