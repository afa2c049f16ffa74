"""Kernels as users write them: with a density, and little else."""

import numpy as np
from scipy import special, stats


class normal_gen(stats.rv_continuous):
    def _pdf(self, x):
        return np.exp(-x * x / 2) / np.sqrt(2 * np.pi)


class logistic_gen(stats.rv_continuous):
    def _logpdf(self, x):
        return -np.abs(x) - 2 * np.log1p(np.exp(-np.abs(x)))


def student(name):
    """Student's t, whose shape has this name."""
    return student_gen(name="student", shapes=name)


class student_gen(stats.rv_continuous):
    def _pdf(self, x, df):
        return (1 + x * x / df) ** (-(df + 1) / 2) / np.sqrt(df) / special.beta(0.5, df / 2)


class mixture_gen(stats.rv_continuous):
    """The contaminated normal."""

    def _argcheck(self, share, precision):
        return (share > 0) & (share < 1) & (precision > 0) & (precision < 1)

    def _pdf(self, x, share, precision):
        wide = np.sqrt(precision) * np.exp(-precision * x * x / 2)
        return ((1 - share) * np.exp(-x * x / 2) + share * wide) / np.sqrt(2 * np.pi)


class shifted_laplace_gen(stats.rv_continuous):
    def _pdf(self, x):
        return np.exp(-np.abs(x - 0.7)) / 2


class moving_laplace_gen(stats.rv_continuous):
    def _pdf(self, x, shift):
        return np.exp(-np.abs(x - shift)) / 2


def with_density(pdf, **options):
    return type("own_gen", (stats.rv_continuous,), {"_pdf": lambda self, x: pdf(x)})(**options)
