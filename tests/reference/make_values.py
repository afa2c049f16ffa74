"""Write values.json: every distribution at ordinary and hard shapes, from its definition in mpmath.

Run as ``python -m tests.reference.make_values``. Nothing here calls the package's numerics.
"""

import json
from functools import cache
from pathlib import Path

import mpmath as mp

from tests.catalogue import NAMES, ORDINARY, hard_shapes, shape_names

SCORES = (-1000, -150, -36, -7, -1.5, -0.01, 0.4, 3, 12, 37, 250, 1000)


def skew_tail(z, skew):
    """P(Z > z), integrated in units of the rate at which the density falls there."""
    if z < 0:
        return 1 - skew_tail(-z, -skew)

    def density(t):
        return 2 * mp.npdf(t) * mp.ncdf(skew * t)

    rate, top = (1 + z) * (1 + min(skew, 0) ** 2), density(z)
    edges = [0, 1 / (1 + abs(skew)), 1, 4, 16, 64, 256, 1024, mp.inf]
    return top / rate * mp.quad(lambda v: density(z + v / rate) / top, edges)


def student(z, df):
    density = (
        mp.gamma((df + 1) / 2) / mp.gamma(df / 2) / mp.sqrt(df * mp.pi) * (1 + z * z / df) ** (-(df + 1) / 2)
    )
    return density, mp.betainc(df / 2, 0.5, 0, df / (df + z * z), regularized=True) / 2


def slash(z, tail):
    """The mixture integrals themselves, over the logarithm of the precision."""
    knee = 2 * mp.log(abs(z))
    edges = sorted(
        {
            0,
            1 / tail,
            8 / tail,
            mp.inf,
            *(knee + step for step in (-8, -6, -5, -4, -2, 0, 4) if knee + step > 0),
        }
    )

    def mixed(function):
        def integrand(v):
            return tail * mp.exp(-tail * v) * function(mp.exp(-v / 2))

        # quad's tolerance is absolute, so the integrand is scaled to the order of 1.
        top = max(integrand(edge) for edge in edges[:-1])
        return top * mp.quad(lambda v: integrand(v) / top, edges)

    return mixed(lambda root: root * mp.npdf(z * root)), mixed(lambda root: mp.ncdf(-abs(z) * root))


@cache
def base_kernel(name, z, shapes):
    """The density, and the smaller of the two tails."""
    p = dict(shapes)
    if "df" in p or "cauchy" in name:
        return student(z, p.get("df", mp.mpf(1)))
    if "m" in p:
        factor = mp.sqrt((2 * p["m"] - 1) / p["r"])
        density, tail = student(z * factor, 2 * p["m"] - 1)
        return density * factor, tail
    if "tail" in p:
        return slash(z, p["tail"])
    if "fraction" in p:
        share, root = p["fraction"], mp.sqrt(p["precision"])
        density = share * root * mp.npdf(z * root) + (1 - share) * mp.npdf(z)
        return density, share * mp.ncdf(-abs(z) * root) + (1 - share) * mp.ncdf(-abs(z))
    if "skew" in p:
        return 2 * mp.npdf(z) * mp.ncdf(p["skew"] * z), skew_tail(abs(z), p["skew"] * mp.sign(z))
    if "logistic" in name:
        return 1 / (2 * mp.cosh(z / 2)) ** 2, 1 / (1 + mp.exp(abs(z)))
    return mp.npdf(z), mp.ncdf(-abs(z))


def kernel(name, z, p):
    """The density, log cdf and log sf."""
    density, tail = base_kernel(name, z, tuple(p.items()))
    log_cdf, log_sf = (mp.log(tail), mp.log1p(-tail))[:: 1 if z < 0 else -1]
    if "power" not in p:
        return density, log_cdf, log_sf
    total = p["power"] * log_sf
    log_cdf = mp.log(-mp.expm1(total)) if total > -1 else mp.log1p(-mp.exp(total))
    return p["power"] * density * mp.exp(total - log_sf), log_cdf, total


def transform(name, p):
    """z as a function of x."""
    if name.startswith("sinh"):
        return lambda x: 2 * mp.sinh(x) / p["alpha"]
    if "kappa" in p:
        return lambda x: (x - 1) / (p["alpha"] * x ** p["kappa"])
    nu, alpha = p.get("nu", 0.5), p["alpha"] if "alpha" in p else mp.sqrt(2 / p["delta"])
    median = p["delta"] / (p["delta"] + 1) if "delta" in p else 1
    return lambda x: ((x / median) ** nu - (x / median) ** -nu) / alpha


def point(z_of, score, lifetime):
    """A float x whose z is near `score`, by bisection; None if there is no such float."""
    to_x = mp.exp if lifetime else mp.mpf
    low, high = mp.mpf(-690), mp.mpf(690)
    if not z_of(to_x(low)) < score < z_of(to_x(high)):
        return None
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if z_of(to_x(middle)) < score else (low, middle)
    return mp.mpf(float(to_x(low)))


def rows(name, shapes):
    p = dict(zip(shape_names(name), map(mp.mpf, shapes)))
    z_of = transform(name, p)
    for score in SCORES:
        if (x := point(z_of, score, not name.startswith("sinh"))) is None:
            continue
        density, log_cdf, log_sf = kernel(name, z_of(x), p)
        density *= mp.diff(z_of, x, h=abs(x) * mp.mpf(10) ** -15)
        # The float nearest the smaller tail, and the x that belongs to that float.
        side, tail = (1, mp.exp(log_cdf)) if log_cdf < log_sf else (-1, mp.exp(log_sf))
        quantile = x + side * (float(tail) - tail) / density if tail > 1e-300 else 0
        values = (x, mp.log(density), log_cdf, log_sf, density / mp.exp(log_sf), side * tail, quantile)
        yield [float(value) for value in values]


if __name__ == "__main__":
    mp.mp.dps = 40
    cases = [(name, shapes) for name in NAMES for shapes in (ORDINARY[name][0], *hard_shapes(name))]
    lines = [
        json.dumps([name, shapes, list(rows(name, shapes))], separators=(",", ":")) for name, shapes in cases
    ]
    Path(__file__).with_name("values.json").write_text("[\n" + ",\n".join(lines) + "\n]\n")
