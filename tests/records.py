"""Samples as people record them: heaped, copied, or correlated with their neighbours.

All but the heaped ones are standard normal, value by value.
"""

import numpy as np
from scipy import signal


def heaped(r, n=300):
    steps = r.choice([1, 5, 15, 30, 60], n)
    return np.round(r.gamma(3, 40, n) / steps) * steps


def autoregression(r, n, phi):
    start = [phi * r.normal()]
    return signal.lfilter([np.sqrt(1 - phi**2)], [1, -phi], r.normal(size=n), zi=start)[
        0
    ]


def under_noise(r, n=3000, noise=0.15):
    slow = autoregression(r, n, 0.99)
    return np.sqrt(1 - noise) * slow + np.sqrt(noise) * r.normal(size=n)


def clusters(r, count=20, size=25, share=0.2):
    common = np.repeat(r.normal(size=count), size)
    return np.sqrt(share) * common + np.sqrt(1 - share) * r.normal(size=count * size)


def runs(r, count=100, length=3):
    return np.repeat(r.normal(size=count), length)


def copies(r, count=200, times=4):
    return r.permutation(runs(r, count, times))


def metropolis(r, n, width, log_density=lambda x: -(x**2) / 2):
    chain, x = np.empty(n), r.normal()
    moves = zip(r.normal(0, width, n), r.exponential(size=n), strict=True)
    for i, (step, slack) in enumerate(moves):
        if log_density(x + step) + slack > log_density(x):
            x += step
        chain[i] = x
    return chain
