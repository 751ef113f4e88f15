"""Simulated ARMA, long-memory and GARCH processes with known parameters."""

import numpy as np
from scipy.signal import fftconvolve, lfilter
from scipy.special import binom

from tests.support.simulated import window_of


def arma(size, ar=None, ma=None, d=0.0, seed=0):
    """`ar` and `ma` map lags to weights."""

    def polynomial(weights, sign):
        return [1, *(sign * weights.get(lag, 0) for lag in range(1, max(weights, default=0) + 1))]

    noise = np.random.default_rng(seed).normal(size=2 * size)
    short = lfilter(polynomial(ma or {}, 1), polynomial(ar or {}, -1), noise)
    lags = np.arange(2 * size)
    return fftconvolve(short, binom(lags + d - 1, lags))[size : 2 * size] if d else short[size:]


def clustered(size, next_variance, seed=0, nu=None):
    """Errors whose variance is `next_variance(last variance, last error)`."""
    draw = np.random.default_rng(seed)
    errors = draw.standard_t(nu, size) * np.sqrt(1 - 2 / nu) if nu else draw.normal(size=size)
    variance = 1.0
    for step in range(size):
        errors[step] *= np.sqrt(variance)
        variance = next_variance(variance, errors[step])
    return errors


def garch(size, omega=0.1, alpha=0.15, beta=0.75, gamma=0.0, **more):
    return clustered(
        size,
        lambda variance, error: omega + (alpha + gamma * (error < 0)) * error**2 + beta * variance,
        **more,
    )


def with_gaps(values, share=0.1):
    missing = np.random.default_rng(9).random(len(values)) < share
    missing[[0, -1]] = False
    return np.where(missing, np.nan, values)


def plain_window(values):
    """A series that may be negative and steps every day."""
    return window_of("port.pressure", values)
