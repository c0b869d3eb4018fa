"""Linear noise, and the ways in which a recording of it can be spoiled."""

import numpy as np
from scipy.signal import lfilter

KICKS = np.random.default_rng(0).normal(size=1024)
NOISE = lfilter([1], [1, -0.5], KICKS)
T = np.arange(1024)
SPOILED = {
    "plain": NOISE,
    "very short": NOISE[:40],
    "short": NOISE[:200],
    "rounded": NOISE.round(),
    "finely rounded": (8 * NOISE).round(),
    "skewed": np.exp(NOISE),
    "heavy tails": np.sinh(NOISE / 1.5),
    "trend": NOISE + T / 30,
    "louder": NOISE * np.where(T < 512, 1, 2),
    "cycle": NOISE + 2 * np.sin(T / 3),
    "swing": NOISE + 2 * np.sin(T / 160),
    "jump": NOISE / 100 + T / 700 % 1,
    "oversampled": np.convolve(NOISE, np.hanning(200), "valid"),
    "moving average": np.convolve(KICKS**2, np.ones(5), "valid"),
    "two levels": lfilter([1], [1, -0.5], np.sign(KICKS)),
    "period two": np.tile([0.3, 0.8], 256),
}
