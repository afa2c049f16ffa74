"""Standard errors, intervals, tests and model choice. Start with `fit`."""

from .._combinations.mixture import fit_mixture
from .._combinations.mixture_result import MixtureResult
from .._combinations.modes import fit_modes
from .._combinations.modes_result import ModesResult
from ._check import check
from ._compare import Comparison, compare
from ._describe import describe
from ._fit import fit
from ._from_json import from_json
from ._groups import GroupFits, fit_groups
from ._hypotheses.goodness import goodness_of_fit
from ._hypotheses.likelihood_ratio import likelihood_ratio_test
from ._hypotheses.outcome import HypothesisTest
from ._hypotheses.parameters import gradient_test, j_test, score_test, wald_test
from ._information import fisher_information, observed_information
from ._intervals import Interval
from ._resampling.influence import influence, relative_change
from ._resampling.replicates import Replicates, bootstrap, jackknife
from ._resampling.studies import simulate
from ._result import FitResult
from ._table import Table

__all__ = [
    "Comparison",
    "FitResult",
    "GroupFits",
    "HypothesisTest",
    "Interval",
    "MixtureResult",
    "ModesResult",
    "Replicates",
    "Table",
    "bootstrap",
    "check",
    "compare",
    "describe",
    "fisher_information",
    "fit",
    "fit_groups",
    "fit_mixture",
    "fit_modes",
    "from_json",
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
