"""The coverage study's tests in batches. Their true laws are written out here."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import stats

from bsstats import bs
from bsstats._estimation.life_model import Part
from bsstats._estimation.models.batches.model import Batches
from bsstats.inference._intervals import targets
from studies.coverage_designs import at_time, complete, one_sample, s_n_curve
from studies.model_designs import root_of

_Z = np.linspace(-8, 8, 801)


@dataclass
class Shifted:
    """Lives whose logarithm has a normal shift, which the units with one number share."""

    within: object
    sd: float
    numbers: np.ndarray | None = None

    def rvs(self, size, random_state):
        shifts = self.sd * random_state.standard_normal(size)
        shifts = shifts if self.numbers is None else shifts[:, self.numbers]
        return self.within.rvs(size, random_state=random_state) * np.exp(shifts)

    def cdf(self, t):
        return np.average(self.within.cdf(t * np.exp(self.sd * _Z)), weights=stats.norm.pdf(_Z))

    def ppf(self, q):
        return root_of(self.cdf, q)


def in_batches(test, numbers, share):
    """The same test, with this share of the variance of log life between the batches."""
    logs = np.log(test.asked.ppf(stats.norm.cdf(_Z[100:-100])))
    sd = np.sqrt(np.cov(logs, aweights=stats.norm.pdf(_Z[100:-100]), ddof=0) * share / (1 - share))
    return replace(
        test,
        model=Batches((Part(None, test.dist, test.model),)),
        tested=Shifted(test.tested, sd, numbers),
        asked=Shifted(test.asked, sd),
        plan=lambda *drawn: replace(test.plan(*drawn), batches=numbers[None]),
        own=(targets.parameter("batch_sd"), sd),
    )


def of_sizes(law, sizes, share, plan=complete):
    return in_batches(one_sample(law, sum(sizes), plan), np.repeat(np.arange(len(sizes)), sizes), share)


BS, WEIBULL = bs(0.3), stats.weibull_min(4)
LINE = s_n_curve(BS, 6, at_time(np.exp(40) * 300.0**-6))

TESTS = {
    "3 batches of 6, share 0": of_sizes(BS, [6] * 3, 0),
    "3 batches of 6, share 0.5": of_sizes(BS, [6] * 3, 0.5),
    "3 batches of 6, share 0.9": of_sizes(BS, [6] * 3, 0.9),
    "5 batches of 4, share 0": of_sizes(BS, [4] * 5, 0),
    "5 batches of 4, share 0.9": of_sizes(BS, [4] * 5, 0.9),
    "10 batches of 3, share 0": of_sizes(BS, [3] * 10, 0),
    "10 batches of 3, share 0.9": of_sizes(BS, [3] * 10, 0.9),
    "Weibull, 5 batches of 2 to 8, share 0.5, 30% run-outs": of_sizes(
        WEIBULL, [2, 3, 4, 6, 8], 0.5, at_time(1.15)
    ),
    "S-N line with run-outs, 3 batches of 8, share 0.5": in_batches(LINE, np.arange(24) % 3, 0.5),
}
