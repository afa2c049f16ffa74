"""Standard errors, intervals, tests and model choice. Start with `fit`."""

from ._compare import Comparison, compare
from ._fit import fit
from ._goodness import goodness_of_fit
from ._hypotheses import HypothesisTest, gradient_test, j_test, likelihood_ratio_test, score_test, wald_test
from ._influence import influence, relative_change
from ._information import fisher_information, observed_information
from ._intervals import Interval
from ._replicates import Replicates, bootstrap, jackknife
from ._result import FitResult
from ._simulate import simulate
from ._table import Table

__all__ = [
    "Comparison",
    "FitResult",
    "HypothesisTest",
    "Interval",
    "Replicates",
    "Table",
    "bootstrap",
    "compare",
    "fisher_information",
    "fit",
    "goodness_of_fit",
    "gradient_test",
    "influence",
    "j_test",
    "jackknife",
    "likelihood_ratio_test",
    "observed_information",
    "relative_change",
    "score_test",
    "simulate",
    "wald_test",
]
