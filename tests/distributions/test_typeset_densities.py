"""The density that a docstring typesets is the one that the code computes.

The LaTeX is translated to Python, so the docstrings write every product with ``\\,``.
"""

import math
import re

import numpy as np
import pytest
from scipy import integrate, stats

import bsstats
from tests.catalogue import ORDINARY

FUNCTIONS = {name: getattr(math, name) for name in ("sqrt", "exp", "sinh", "cosh", "pi")} | {
    "arctan": math.atan,
    "Gamma": math.gamma,
    "phi": stats.norm.pdf,
    "Phi": stats.norm.cdf,
    "infty": math.inf,
    "integral": lambda integrand, low, high: integrate.quad(integrand, low, high, epsabs=0)[0],
}
TRANSLATIONS = [
    (r"\s+", " "),
    (r"\\int_\{(.*?)\}\^\{(.*?)\} (.*) \\, du", r"integral(lambda u: \3, \1, \2)"),
    (r"\\(?:mathrm|frac)", ""),
    (r"\}\{", ")/("),
    (r"\{", "("),
    (r"\}", ")"),
    (r"\^", "**"),
    (r"\\,", "*"),
    (r"\\", ""),
]


def equations(dist):
    """Each left side, with its right side as Python."""
    block = re.search(r"\.\. math::(.*?)\n\n *(?:Here|With) ", dist.__doc__, re.DOTALL)[1].strip()
    for equation in re.split(r"\n\n|,\s*\\qquad", block):
        for pattern, replacement in TRANSLATIONS:
            equation = re.sub(pattern, replacement, equation)
        yield equation.strip().split(" = ")


def typeset_density(dist, x, shapes):
    names = FUNCTIONS | dict(zip(dist.shapes.split(", "), shapes)) | {"x": x}
    # A formula gives the density first, and then what it is made of.
    for left, right in reversed(list(equations(dist))):
        name, _, argument = left.rstrip(")").partition("(")
        names[name] = eval(f"lambda {argument}: {right}" if argument else right, names)
    return names["f"](x)


@pytest.mark.parametrize("name", ORDINARY)
def test_the_formula_gives_the_density(name):
    dist = getattr(bsstats, name)
    for shapes in ORDINARY[name]:
        x = dist.ppf([0.05, 0.4, 0.9], *shapes)
        typeset = np.array([typeset_density(dist, value, shapes) for value in x])
        assert typeset / 3 == pytest.approx(dist.pdf(2 + 3 * x, *shapes, loc=2, scale=3), rel=1e-6)
