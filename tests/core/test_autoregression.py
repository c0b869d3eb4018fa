import numpy as np
from scipy.linalg import toeplitz

from apenft._core import autoregression as ar


def test_a_model_is_stationary_from_its_first_sample_and_is_recovered():
    partials = np.array([0.9, -0.6, 0.3])
    response = np.array([ar.drive(partials, impulse) for impulse in np.eye(8)])
    covariance = response.T @ response
    np.testing.assert_allclose(covariance, toeplitz(covariance[0]), atol=1e-12)
    noise = np.random.default_rng(0).normal(size=50_000)
    x = ar.drive(partials, noise)
    np.testing.assert_allclose(ar.fit(x)[:3], partials, atol=0.02)
    np.testing.assert_allclose(
        ar.residuals(x, partials), noise[3:] * np.prod(1 - partials**2) ** 0.5
    )
