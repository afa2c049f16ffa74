"""Which tests wait for the thorough run or draw fewer examples, so that the usual run stays short."""

import pytest
from hypothesis import settings

#: Decorates a property that is slow to check: it draws a quarter of the loaded profile's examples.
dear = settings(max_examples=max(2, settings().max_examples // 4))

#: Slow to fit, and made of a transform and a kernel that other distributions have too.
_COSTLY = {
    "bs_ph_t",
    "bs_ph_pearson7",
    "gbs2_slash",
    "gbs2_contaminated",
    "sinh_t",
    "sinh_slash",
    "sinh_contaminated",
}


#: Their default bounds are simulated at the sizes that the tests use, which takes seconds each.
SIMULATED = {"bs_t", "bs_slash", "bs_skew", "bs_ph_logistic", "gbs2_t", "sinh_skew", "sinh_ph"}


def each_of(names):
    """Runs a test for each name of a distribution, and for the costly ones only under `-m thorough`."""
    return pytest.mark.parametrize(
        "name", [pytest.param(name, marks=pytest.mark.thorough if name in _COSTLY else ()) for name in names]
    )
