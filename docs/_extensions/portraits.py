"""For a distribution's page: a picture of a few of its members, and its mean and variance."""

from pathlib import Path

import numpy as np
from matplotlib import style
from matplotlib.figure import Figure
from scipy.stats import rv_continuous

#: The values at which each shape is shown. The last shape goes through its own, and the others keep the
#: first.
SHOWN = {
    "alpha": (0.5, 0.2, 1.0),
    "delta": (8, 2, 50),
    "df": (10, 5, 50),
    "tail": (5, 2.5, 20),
    "fraction": (0.1,),
    "precision": (0.25, 0.1, 0.8),
    "skew": (3, -3, 0),
    "power": (3, 0.5, 10),
    "kappa": (0.5, 0.2, 0.9),
    "nu": (1, 0.5, 3),
    "m": (4,),
    "r": (5, 1, 20),
}
#: E[z²] and E[z⁴] of each symmetric kernel of bs. The build checks them against the distribution.
KERNEL_MOMENTS = {
    "bs": ("1", "3"),
    "bs_t": ("df / (df - 2)", "3 * df**2 / ((df - 2) * (df - 4))"),
    "bs_slash": ("tail / (tail - 1)", "3 * tail / (tail - 2)"),
    "bs_contaminated": (
        "1 - fraction + fraction / precision",
        "3 * (1 - fraction + fraction / precision**2)",
    ),
    "bs_logistic": ("pi**2 / 3", "7 * pi**4 / 15"),
}
FORMULAS = {
    "bs": (r"1 + \alpha^2 / 2", r"\alpha^2 \, (1 + 5 \alpha^2 / 4)"),
    "bs_mean": ("1", r"(2 \delta + 5) / (\delta + 1)^2"),
}
SYMMETRIC_KERNEL = (r"1 + \alpha^2 u / 2", r"\alpha^2 \, (u + \alpha^2 \, (2 v - u^2) / 4)")


def members(dist: rv_continuous) -> list[dict[str, float]]:
    *first, last = dist.shapes.split(", ")
    held = {name: SHOWN.get(name, (1,))[0] for name in first}
    return [held | {last: value} for value in sorted(SHOWN.get(last, (0.5, 1, 2)))]


def label(shapes: dict[str, float]) -> str:
    return ", ".join(f"{name} = {value:g}" for name, value in shapes.items())


def draw(dist: rv_continuous, file: Path) -> None:
    lives = [dist(**shapes) for shapes in members(dist)]
    x = np.linspace(0.005, 3, 400) if lives[0].support()[0] == 0 else np.linspace(-2, 2, 400)
    with style.context(["default", "tableau-colorblind10"]):
        figure = Figure((9, 3.4), layout="constrained")
        density, hazard = figure.subplots(1, 2)
        for life, dashes in zip(lives, ("-", "--", "-.")):
            density.plot(x, life.pdf(x), dashes, label=label(life.kwds))
            hazard.plot(x, life.hazard(x), dashes)
        for ax, name in ((density, "Density"), (hazard, "Hazard rate")):
            ax.set(xlabel="(t - loc) / scale", ylabel=name, ylim=(0, min(ax.get_ylim()[1], 12)))
        figure.legend(loc="outside lower center", frameon=False, fontsize="small")
        figure.savefig(file, dpi=90)


def formulas(name: str, dist: rv_continuous) -> str:
    if name in KERNEL_MOMENTS:
        shapes = members(dist)[0]
        u, v = (eval(moment, {"pi": np.pi, **shapes}) for moment in KERNEL_MOMENTS[name])
        square = shapes["alpha"] ** 2
        expected = 1 + square * u / 2, square * (u + square * (2 * v - u**2) / 4)
        np.testing.assert_allclose(dist.stats(**shapes), expected, 1e-7)
    elif name not in FORMULAS:
        return "The methods ``mean`` and ``var`` compute them. "
    mean, variance = FORMULAS.get(name, SYMMETRIC_KERNEL)
    text = f"With `loc` at 0 and `scale` at 1, the mean is :math:`{mean}`, "
    text += f"and the variance is :math:`{variance}`. "
    if name in FORMULAS:
        return text
    u, v = KERNEL_MOMENTS[name]
    return f"{text}Here u is ``{u}`` and v is ``{v}``: the means of z² and z⁴, where they exist. "


def portrait(name: str, dist: rv_continuous, folder: Path) -> str:
    """The text, for a page in `folder`. The picture is drawn there."""
    draw(dist, folder / f"{name}.png")
    rows = ""
    for shapes in members(dist):
        # A mean of 0 by symmetry can come with a rounding error.
        figures = (
            f"{round(value, 9) + 0:.4g}".replace("inf", "∞").replace("nan", "none")
            for value in dist.stats(**shapes)
        )
        rows += f"   * - {label(shapes)}\n" + "".join(f"     - {figure}\n" for figure in figures)
    return (
        f".. image:: {name}.png\n   :alt: The density and the hazard rate of {name}\n\n"
        f".. rubric:: Mean and variance\n\n{formulas(name, dist)}"
        "Multiply the mean by `scale` and add `loc`, and multiply the variance by the square of `scale`.\n\n"
        f".. list-table::\n   :header-rows: 1\n\n   * - Shapes\n     - Mean\n     - Variance\n{rows}"
    )
