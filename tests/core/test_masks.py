"""A masked value is a gap, whichever library masked it, and is never read as data."""

import numpy as np
import pandas as pd
import pytest

import apenft
from apenft import filters

X = np.random.default_rng(0).integers(0, 50, 200)
HIDDEN = np.arange(200) % 17 == 0
STORED = np.where(HIDDEN, 9999, X)


def of_astropy(module, name, unit=None):
    values = STORED * pytest.importorskip("astropy.units").Unit(unit) if unit else STORED
    return getattr(pytest.importorskip(f"astropy.{module}"), name)(values, mask=HIDDEN)


MASKED = {
    "numpy": lambda: np.ma.masked_array(STORED, HIDDEN),
    "Masked": lambda: of_astropy("utils.masked", "Masked"),
    "Masked with a unit": lambda: of_astropy("utils.masked", "Masked", "Jy"),
    "MaskedColumn": lambda: of_astropy("table", "MaskedColumn"),
    "Int64": lambda: pd.Series(STORED, dtype="Int64").mask(HIDDEN),
    "Float64": lambda: pd.arrays.FloatingArray(STORED * 1.0, HIDDEN),
}


@pytest.mark.parametrize("kind", MASKED)
def test_examine_takes_a_mask_for_gaps(kind):
    x, gapped, how = MASKED[kind](), np.where(HIDDEN, np.nan, X), {"n_resamples": 39, "rng": 0}
    np.testing.assert_array_equal(apenft.examine(x, **how).series, gapped)
    expected = apenft.examine_many(gapped, **how).fingerprint.tolist()
    for study in x, [x], {"a": x}:
        assert apenft.examine_many(study, **how).fingerprint.tolist() == expected


@pytest.mark.parametrize("kind", MASKED)
@pytest.mark.parametrize(
    "function",
    [
        apenft.apen,
        lambda x: apenft.apen([X, x]),
        apenft.sampen,
        apenft.make_surrogates,
        apenft.surrogate_test,
        apenft.diagnose,
        lambda x: filters.moving_average(x, 2),
    ],
)
def test_the_rest_refuse_it(kind, function):
    with pytest.raises(ValueError, match="at position .*0.*examine, which takes them"):
        function(MASKED[kind]())
