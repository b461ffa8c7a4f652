"""Samples as people record them: heaped, copied, or correlated with their neighbours.

`TRUE` has pairs that should compare as equal. `SERIES` are standard normal.
"""

import numpy as np
from scipy import signal, stats

POUND = 0.45359237


def heaped(r, n=300):
    steps = r.choice([1, 5, 15, 30, 60], n)
    return np.round(r.gamma(3, 40, n) / steps) * steps


def autoregression(r, n, phi):
    start, noise = [phi * r.normal()], r.normal(size=n)
    return signal.lfilter([np.sqrt(1 - phi**2)], [1, -phi], noise, zi=start)[0]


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


def twice(draw, *args):
    return lambda r: (draw(r, *args), draw(r, *args))


def member(family, *parameters):
    return lambda r: (family(*parameters).rvs(300, random_state=r), family)


def masses(r, step):
    return np.round(r.normal(70, 10, 2000) / step) * step


def tenths(r):
    return r.normal(5.8, 0.8, 300).round(1)


TRUE = {
    "heaps": twice(heaped),
    "two precisions": lambda r: (tenths(r), tenths(r).astype("float32")),
    "two sums": lambda r: (tenths(r), np.round(10 * tenths(r)) * 0.1),
    "two grids": lambda r: (masses(r, 0.5), masses(r, POUND)),
    "runs": twice(runs),
    "runs, and many": lambda r: (runs(r), r.normal(size=2000)),
    "long runs, and sorted": lambda r: (runs(r, 40, 10), np.sort(r.normal(size=100))),
    "copies": twice(copies),
    "rounded copies": twice(lambda r: copies(r).round(2)),
    "AR(1) at 0.5": twice(autoregression, 500, 0.5),
    "AR(1) at 0.8": twice(autoregression, 500, 0.8),
    "under noise": twice(under_noise),
    "clusters": twice(clusters),
    "a series, a law": lambda r: (autoregression(r, 500, 0.9), stats.norm()),
    "copies, a family": lambda r: (copies(r), stats.norm),
    "gamma": member(stats.gamma, 2, 0, 1000),
    "extremes": member(stats.genextreme, -0.1, 900, 30),
    "Weibull": member(stats.weibull_min, 1.5, 0, 1000),
    "arcsine": member(stats.beta, 0.5, 0.5),
    "rounded down": lambda r: (np.floor(r.exponential(8, 1000)), stats.expon(0, 8)),
    "rounded up": lambda r: (np.ceil(r.gamma(2, 2, 1000)), stats.gamma(2, 0, 2)),
    "rounded": lambda r: (r.lognormal(1, 0.8, 1000).round(), stats.lognorm),
}
SERIES = {
    "AR(1) at 0.5": lambda r: autoregression(r, 500, 0.5),
    "AR(1) at 0.9": lambda r: autoregression(r, 1500, 0.9),
    "under noise": under_noise,
    "clusters": clusters,
    "runs": runs,
    "a chain": lambda r: metropolis(r, 2000, 5),
}
