"""A mixture's likelihood written out without bsstats, and its search from random starts."""

import numpy as np
from scipy import optimize, special

#: The cdf, the sf and the density of u = log(t / scale) at a spread s; and its interquartile range.
FAMILIES = {
    "weibull_min": (
        lambda u, s: (-np.expm1(-(h := np.exp(np.minimum(u / s, 300)))), np.exp(-h), h * np.exp(-h) / s),
        lambda s: s * np.log(np.log(4) / np.log(4 / 3)),
    ),
    "lognorm": (lambda u, s: _normal(u / s, 1 / s), lambda s: 2 * s * special.ndtri(0.75)),
    "bs": (
        lambda u, s: _normal(2 * np.sinh(u / 2) / s, np.cosh(u / 2) / s),
        lambda s: 4 * np.arcsinh(s * special.ndtri(0.75) / 2),
    ),
}


def _normal(z, slope):
    return special.ndtr(z), special.ndtr(-z), np.exp(-z * z / 2) / np.sqrt(2 * np.pi) * slope


class PlainMixture:
    """A point holds each component's log spread, log scale and any slope; and then the shares' log odds."""

    def __init__(self, names, low, high, counts=1.0, entry=None, x=None):
        self.names, self.low, self.high, self.entry = (
            names,
            np.asarray(low, float),
            np.asarray(high, float),
            entry,
        )
        self.counts, self.x, self.width = counts + np.zeros(len(low)), x, 2 if x is None else 3
        self.exact, self.failed = self.low == self.high, self.high < np.inf

    def split(self, point):
        count = len(self.names)
        odds = np.exp(np.append(point[count * self.width :], 0.0))
        return np.reshape(point[: count * self.width], (count, -1)), odds / odds.sum()

    def terms(self, point):
        """Each component's part of each row's likelihood, and the chance of each row's being seen."""
        found, seen = [], 0.0
        for name, (log_spread, log_scale, *slope), share in zip(self.names, *self.split(point)):
            centre, law = log_scale + (slope[0] * self.x if slope else 0.0), FAMILIES[name][0]
            cdf, sf, density = law(np.log(np.maximum(self.low, 1e-200)) - centre, np.exp(log_spread))
            term = np.where(self.exact, density / self.low, sf)
            if (inspected := self.failed & ~self.exact).any():
                later_cdf, later_sf, _ = law(np.log(self.high) - centre, np.exp(log_spread))
                term = np.where(inspected, np.where(cdf < 0.5, later_cdf - cdf, sf - later_sf), term)
            found.append(share * term)
            seen += share * (
                1 if self.entry is None else law(np.log(self.entry) - centre, np.exp(log_spread))[1]
            )
        return np.array(found), seen

    def loglik(self, point):
        with np.errstate(all="ignore"):
            terms, seen = self.terms(point)
            return np.nan_to_num(
                self.counts @ np.log(terms.sum(axis=0) / seen + 1e-300), nan=-1e9, posinf=-1e9
            )

    def membership(self, point):
        with np.errstate(all="ignore"):
            terms = self.terms(point)[0]
            return (terms / terms.sum(axis=0)).T

    def is_spike(self, point):
        """By the manual's rule."""
        held = (self.counts * self.failed) @ self.membership(point)
        scatters = np.array(
            [FAMILIES[n][1](np.exp(row[0])) for n, row in zip(self.names, self.split(point)[0])]
        )
        ratios = scatters / np.max(scatters, where=held >= 0.5, initial=1e-300)
        ties = np.where(self.exact, (self.low[:, None] == self.low) @ (self.counts * self.exact), 1.0)
        distinct = (self.counts * self.failed / ties) @ self.membership(point)
        few = (distinct < 2.5 + self.width) & (held < 12.5 + self.width)
        return bool(((held >= 0.5) & (ratios < np.where(few, 0.1, 0.001))).any())

    def point_of(self, result):
        params, point = result.params, []
        for label, name in zip(result.components, self.names):
            values = [value for key, value in params.items() if key.startswith(f"{label}:")][:-1]
            shape, *line = (values[0], np.log(values[1])) if self.x is None else np.roll(values, 1)
            point += [np.log(shape) * (-1 if name == "weibull_min" else 1), *line]
        shares = np.array([params[f"{label}:share"] for label in result.components])
        return np.append(point, np.log(shares[:-1] / shares[-1]))

    def highest(self, starts, rng):
        """The greatest log-likelihood at a clear maximum that is no spike, and its point."""
        logs = np.log(self.high[self.failed])
        slope = [] if self.x is None else [np.polyfit(self.x[self.failed], logs, 1)[0]]
        logs = logs - (slope[0] * self.x[self.failed] if slope else 0.0)
        best = -np.inf, None
        for _ in range(starts):
            rows = [
                [
                    np.log(logs.std()) + rng.uniform(-2.5, 0.5),
                    rng.choice(logs),
                    *(slope + rng.normal(0, 0.2, len(slope))),
                ]
                for _ in self.names
            ]
            start = np.append(rows, rng.normal(0, 1.5, len(self.names) - 1))
            with np.errstate(all="ignore"):
                run = optimize.minimize(
                    lambda p: -self.loglik(p), start, options={"gtol": 1e-4, "maxiter": 150}
                )
                clear = np.abs(run.jac).max() < 0.01 and np.abs(run.hess_inv).max() < 100
                if -run.fun > best[0] and clear and not self.is_spike(run.x):
                    best = -run.fun, run.x
        return best
