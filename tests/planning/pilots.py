"""Simulated pilots, each with its model written out plainly."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy import stats

from bsstats import Sample, bs, bs_t, regression, with_cure
from tests.information import gradient, stopped_information

STRESS = np.repeat([300.0, 330, 380, 450, 550], 30)


@dataclass
class Pilot:
    result: Any
    dist: Any
    #: ``law(stress, *free parameters)`` gives the shapes, loc and scale.
    law: Callable
    #: The covariates of some stresses.
    X: Callable

    def variances(self, stresses, stops, at, q):
        """The variance of the log quantile, as a function of rows of units."""
        point = np.array([self.result.params[name] for name in self.result.free])
        steps = 0.002 * np.array(list(self.result.std_errors.values()))
        slopes = gradient(lambda *p: np.log(self.dist.ppf(q, *self.law(at, *p))), point, steps)
        each = [
            stopped_information(self.dist, lambda *p, s=stress: self.law(s, *p), point, steps, stop)
            if self.law(stress, *point)[-1] < np.inf
            else np.zeros((len(point),) * 2)
            for stress, stop in np.broadcast(stresses, stops)
        ]
        # In these coordinates equal shares have the identity for their information.
        whitening = np.linalg.inv(np.linalg.cholesky(sum(each)))
        each, slopes = whitening @ each @ whitening.T, whitening @ slopes

        def of(units):
            values, vectors = np.linalg.eigh(np.tensordot(units, each, 1))
            return np.where(
                values[:, 0] > 1e-8, ((slopes @ vectors) ** 2 / np.maximum(values, 1e-8)).sum(1), np.inf
            )

        return of


def _log(stress):
    return {"x": np.log(np.divide(stress, 400))}


def _line(stress, intercept, slope):
    return np.exp(intercept) * (stress / 400) ** slope


def _curve(stress, intercept, slope, limit):
    return np.exp(intercept) * (stress - limit) ** slope if stress > limit else np.inf


@cache
def pilot(kind):
    """Lives are near 1e5 at a stress of 400."""
    noise = bs.rvs(0.4, size=len(STRESS), random_state=0)
    straight, X = 1e5 * (STRESS / 400) ** -6 * noise, _log(STRESS)
    curved = 1e5 * ((STRESS - 260) / 140) ** -1.7 * noise
    if kind == "line":
        return Pilot(regression.fit(bs, straight, X), bs, lambda s, a, b, c: (c, 0, _line(s, a, b)), _log)
    if kind == "weibull":
        lives = straight / noise * stats.weibull_min.rvs(2, size=len(STRESS), random_state=0)
        result = regression.fit(stats.weibull_min, lives, X)
        return Pilot(result, stats.weibull_min, lambda s, a, b, c: (c, 0, _line(s, a, b)), _log)
    if kind == "fixed df":
        result = regression.fit(bs_t, straight, X, fixed={"df": 8})
        return Pilot(result, bs_t, lambda s, a, b, c: (c, 8, 0, _line(s, a, b)), _log)
    if kind == "fixed slope":
        result = regression.fit(bs, straight, X, fixed={"x": -6})
        return Pilot(result, bs, lambda s, a, c: (c, 0, _line(s, a, -6)), _log)
    if kind == "varying scatter":
        result = regression.fit(bs, straight, X, shape_X=X)
        return Pilot(result, bs, lambda s, a, b, c, d: (_line(s, c, d), 0, _line(s, a, b)), _log)
    if kind == "cure":
        cured = np.arange(len(STRESS)) % 5 == 0
        result = regression.fit(with_cure(bs), Sample(np.where(cured, 1e8, straight), ~cured), X)
        return Pilot(result, with_cure(bs), lambda s, a, b, c, d: (c, d, 0, _line(s, a, b)), _log)
    assert kind == "fatigue limit"
    result = regression.fit_fatigue_limit(bs, curved, STRESS)
    return Pilot(result, bs, lambda s, a, b, c, d: (d, 0, _curve(s, a, b, c)), lambda s: {"stress": s})


KINDS = ["line", "weibull", "fixed df", "fixed slope", "varying scatter", "cure", "fatigue limit"]
